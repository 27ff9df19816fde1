// As an example, smooth bumps that are spread evenly over the training period.
#include <bnf/covariate.hpp>

class MyCovariate final : public bnf::Covariate {
public:
    static bnf::Declaration declare() {
        return {.name = "my_plugin",
                .version = "0.1.0",
                .summary = "Gaussian bumps in time",
                .options = {{.name = "bumps",
                             .type = bnf::Type::integer,
                             .fallback = "6",
                             .help = "how many bumps",
                             .min = 2,
                             .max = 1000}}};
    }

    explicit MyCovariate(const bnf::Value& options) : bumps_(options["bumps"].count()) {}

    // Training rows are sorted by time.
    void prepare(const bnf::Rows& training) override {
        start_ = training.time.front();
        const double period = training.time.back() - start_;
        spacing_ = period > 0 ? period / static_cast<double>(bumps_ - 1) : 1;
    }

    std::vector<bnf::Column> columns() const override {
        std::vector<bnf::Column> columns(bumps_);
        for (std::size_t k = 0; k < bumps_; ++k) {
            columns[k] = {"bump " + std::to_string(k + 1), bnf::Depends::time};
        }
        return columns;
    }

    // Called from many threads at once. Values should be of order one.
    void compute(const bnf::Rows& rows, bnf::View<float> out) const override {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            for (std::size_t k = 0; k < bumps_; ++k) {
                const double distance = (rows.time[r] - start_) / spacing_ - static_cast<double>(k);
                out(r, k) = static_cast<float>(std::exp(-distance * distance));
            }
        }
    }

    // Options are stored for you. Save what prepare() learned.
    void save(bnf::Writer& out) const override {
        out.version(1);
        out.put(start_, spacing_);
    }

    void load(bnf::Reader& in) override {
        in.version(1, "my_plugin");
        in.get(start_, spacing_);
    }

private:
    std::size_t bumps_;
    double start_ = 0;
    double spacing_ = 1;
};

BNF_PLUGIN(MyCovariate)
