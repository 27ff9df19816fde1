// As an example, each site's mean, shrunk toward the mean of all sites, with normal noise.
#include <bnf/gaussian_mixture.hpp>
#include <bnf/model.hpp>

class MyModel final : public bnf::Model {
public:
    static bnf::Declaration declare() {
        return {.name = "my_plugin",
                .version = "0.1.0",
                .summary = "shrunken site means",
                .options = {{.name = "shrinkage",
                             .type = bnf::Type::number,
                             .fallback = "5",
                             .help = "how many rows the overall mean counts for at each site",
                             .min = 0.01}}};
    }

    explicit MyModel(const bnf::Value& options) : shrinkage_(options["shrinkage"].number()) {}

    void fit(const bnf::Rows& training, bnf::Fitting& fitting) override {
        const auto rows = static_cast<double>(training.size());
        for (const double y : training.target) {
            mean_ += y / rows;
        }
        counts_.assign(training.schema->sites, 0);
        excesses_.assign(training.schema->sites, 0);
        for (std::size_t r = 0; r < training.size(); ++r) {
            counts_.at(training.site[r]) += 1;
            excesses_.at(training.site[r]) += training.target[r] - mean_;
        }
        for (std::size_t r = 0; r < training.size(); ++r) {
            noise_ += std::pow(training.target[r] - site_mean(training.site[r]), 2) / rows;
        }
        if (!(noise_ > 0)) {
            throw bnf::FitError("all targets are equal, so there is no noise to learn");
        }
        fitting.progress(1);
    }

    // Called from many threads at once. A site that was not in the training rows is -1.
    std::unique_ptr<bnf::Predictive> predict(const bnf::Rows& rows) const override {
        auto normal = std::make_unique<bnf::GaussianMixture>(rows.size());
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const std::int32_t site = rows.site[r];
            normal->set(r, site_mean(site), noise_ / weight(site), noise_);
        }
        return normal;
    }

    // Options are stored for you. Save what fit() learned.
    void save(bnf::Writer& out) const override {
        out.version(1);
        out.put(mean_, noise_, counts_, excesses_);
    }

    void load(bnf::Reader& in) override {
        in.version(1, "my_plugin");
        in.get(mean_, noise_, counts_, excesses_);
    }

private:
    double weight(std::int32_t site) const {
        return shrinkage_ + (site < 0 ? 0 : counts_.at(site));
    }

    double site_mean(std::int32_t site) const {
        return mean_ + (site < 0 ? 0 : excesses_.at(site) / weight(site));
    }

    double shrinkage_;
    double mean_ = 0;
    double noise_ = 0;  // a variance
    std::vector<double> counts_, excesses_;
};

BNF_PLUGIN(MyModel)
