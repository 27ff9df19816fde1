// One fixture for every likelihood: SciPy's values, and then the conformance checks.
#include "authoring/conformance/conditional.hpp"
#include "support/yaml.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"
#include "testing/shell.hpp"

#include <set>

namespace bnf::testing {
namespace {

using conformance::Conditional;
using conformance::Numbers;

Numbers numbers_in(const Value& list) {
    Numbers numbers;
    numbers.reserve(list.items().size());
    for (const Value& item : list.items()) {
        numbers.push_back(item.number());
    }
    return numbers;
}

const std::vector<Value>& reference_cases() {
    static const Value cases = read_yaml(source_folder() / "likelihoods/tests/reference.yaml");
    return cases.items();
}

/// Runs `test(row, reference)` for each of SciPy's cases.
template <class Test>
void for_each_case(const Test& test) {
    for (const Value& reference : reference_cases()) {
        const auto likelihood = registry().make<Likelihood>(reference["settings"]);
        likelihood->prepare(numbers_in(reference["targets"]), {});
        const Conditional row(*likelihood, numbers_in(reference["inputs"]),
                              reference["exposure"].number());
        INFO(to_yaml_line(reference["settings"]) << " at " << row.describe());
        test(*likelihood, row, reference);
    }
}

void check_numbers(const Numbers& found, const Value& expected, double tolerance) {
    for (std::size_t i = 0; i < found.size(); ++i) {
        CHECK(found[i] == Approx(expected.items().at(i).number()).epsilon(tolerance));
    }
}

}  // namespace

TEST_CASE("the reference covers every likelihood") {
    std::set<std::string> covered;
    for (const Value& reference : reference_cases()) {
        covered.insert(reference["settings"]["type"].text());
    }
    CHECK(std::vector(covered.begin(), covered.end()) == registry().names(Kind::likelihood));
}

TEST_CASE("densities, CDFs, quantiles and moments are SciPy's") {
    for_each_case([](const Likelihood& likelihood, const Conditional& row, const Value& scipy) {
        const Numbers y = numbers_in(scipy["y"]);
        check_numbers(row.log_density(y), scipy["log_density"], 1e-8);
        check_numbers(row.cdf(y), scipy["cdf"], 1e-7);
        check_numbers(row.quantile(numbers_in(scipy["levels"])), scipy["y"],
                      likelihood.traits().discrete ? 0 : 1e-7);
        check_numbers(row.moments(), scipy["moments"], 1e-5);
    });
}

TEST_CASE("gradients agree with differences at SciPy's cases, extreme ones included") {
    for_each_case([](const Likelihood& /*plugin*/, const Conditional& row, const Value& scipy) {
        constexpr double step = 1e-5;
        const Numbers y = numbers_in(scipy["y"]);
        const std::vector<Numbers> slopes = row.gradient(y);
        for (std::size_t i = 0; i < row.inputs().size(); ++i) {
            const Numbers above = row.with_input(i, row.inputs()[i] + step).log_density(y);
            const Numbers below = row.with_input(i, row.inputs()[i] - step).log_density(y);
            for (std::size_t r = 0; r < y.size(); ++r) {
                INFO("by " << row.input_name(i) << " at " << y[r]);
                const double rounding = 1e-6 + 1e-9 * std::abs(y[r]);
                CHECK(slopes[r][1 + i] ==
                      Approx((above[r] - below[r]) / (2 * step)).epsilon(1e-5).margin(rounding));
            }
        }
    });
}

TEST_CASE("every setting passes the conformance checks") {
    std::set<std::string> seen;
    for (const Value& reference : reference_cases()) {
        const std::string settings = to_yaml_line(reference["settings"]);
        if (!seen.insert(settings).second) {
            continue;
        }
        for (const conformance::Check& check : conformance::likelihood_checks()) {
            INFO(settings << ": " << check.name);
            CHECK_NOTHROW(check.run({registry(), reference["settings"]}));
        }
    }
}

TEST_CASE("results stay finite very far into the tails") {
    for_each_case([](const Likelihood& likelihood, const Conditional& usual, const Value&) {
        Numbers y{-1e12, -1e4, 0, 1e-200, 1, 8, 1e4, 1e12};
        std::erase_if(y, [&](double point) { return !likelihood.supports(point); });
        for (const double field : {-60.0, 0.0, 60.0}) {
            const Conditional row = usual.with_input(0, field);
            std::vector<Numbers> results = row.gradient(y);
            results.insert(results.end(), {row.cdf(y), row.moments(), row.sample(3, 1),
                                           row.quantile({1e-12, 0.5, 1 - 1e-12})});
            for (std::size_t i = 0; i < results.size(); ++i) {
                INFO("result " << i << " with the field at " << field);
                CHECK(std::all_of(results[i].begin(), results[i].end(),
                                  [](double x) { return std::isfinite(x); }));
            }
        }
    });
}

TEST_CASE("the CDF takes any real number") {
    for_each_case([](const Likelihood& likelihood, const Conditional& row, const Value&) {
        const double infinity = std::numeric_limits<double>::infinity();
        CHECK(row.cdf({-infinity, -1e300, 1e300, infinity}) == Numbers{0, 0, 1, 1});
        if (likelihood.traits().discrete) {
            CHECK(row.cdf({-0.5, 0.5, 2.9}) == row.cdf({-1, 0, 2}));
        }
    });
}

TEST_CASE("counts are centred on the rate for each unit of exposure") {
    for (const char* name : {"poisson", "negative_binomial"}) {
        const auto likelihood = make<Likelihood>(name);
        likelihood->prepare(Numbers{2, 30, 400}, Numbers{1e3, 1e4, 205e3});
        const Numbers zeros(1 + likelihood->traits().parameters.size());
        CHECK(Conditional(*likelihood, zeros, 5e3).moments()[0] == Approx(10));
    }
}

TEST_CASE("targets that are all equal still give a distribution") {
    for (const std::string& name : registry().names(Kind::likelihood)) {
        for (const double target : {0.0, 1.0}) {
            const auto likelihood = make<Likelihood>(name);
            if (likelihood->supports(target)) {
                likelihood->prepare(Numbers(50, target), {});
                const Numbers zeros(1 + likelihood->traits().parameters.size());
                INFO(name << " with " << target);
                CHECK(std::isfinite(Conditional(*likelihood, zeros).log_density({target})[0]));
            }
        }
    }
}

TEST_CASE("an outlier does not set the scale of a Student t") {
    Numbers y(200, 1);
    std::fill_n(y.begin(), 100, -1);
    y.back() = 1e9;
    const auto likelihood = make<Likelihood>("{type: student_t, df: 4}");
    likelihood->prepare(y, {});
    const Numbers moments = Conditional(*likelihood, {0, 0}).moments();
    CHECK(moments[0] == Approx(0).margin(1e-12));
    CHECK(moments[1] == Approx(2));
}

TEST_CASE("bounds are checked, and named in the support") {
    check_contains(
        message_of<InputError>([] { make<Likelihood>("{type: normal, lower: 3, upper: 3}"); }),
        "'upper' (3) must be above 'lower' (3)");
    const auto bounded = make<Likelihood>("{type: normal, lower: 0, upper: 100}");
    CHECK(bounded->traits().support == "numbers from 0 to 100");
    CHECK(!bounded->traits().gaussian);
    CHECK(!bounded->supports(100.5));
    CHECK(make<Likelihood>("normal")->traits().gaussian);
}

}  // namespace bnf::testing
