#include "study/mann_whitney.hpp"
#include "study/memory.hpp"
#include "study/progress.hpp"
#include "study/tables.hpp"
#include "study/tasks.hpp"
#include "testing/catch.hpp"
#include "testing/shell.hpp"

#include <sys/resource.h>

#include <cmath>

using namespace bnf;
using testing::check_contains;
using Numbers = std::vector<double>;

namespace {

/// Adds a run for each RMSE, on folds 1, 2 and so on. Its reference is the group `base`.
void add_group(std::vector<RunResult>& results, const std::string& name, const Numbers& rmse) {
    for (std::size_t k = 0; k < rmse.size(); ++k) {
        RunResult& run = results.emplace_back();
        run.label.name = run.label.group = name;
        run.label.reference = name == "base" ? "" : "base";
        run.fold = static_cast<int>(k) + 1;
        run.scores.rmse = rmse[k];
        run.scores.crps = std::nan("");
    }
}

}  // namespace

TEST_CASE("the Mann-Whitney test agrees with SciPy") {
    const RankTest exact = mann_whitney(Numbers{19, 22, 16, 29, 24}, Numbers{20, 11, 17, 12});
    CHECK(exact.u == 17);
    CHECK(exact.p == Approx(0.1111111111111111));
    CHECK(exact.least_p == Approx(2.0 / 126));

    const RankTest tied = mann_whitney(Numbers{1, 2, 2, 3, 5}, Numbers{2, 3, 4, 5, 5, 7});
    CHECK(tied.u == 6.5);
    CHECK(tied.p == Approx(0.16017316017316016));

    Numbers first(30);
    Numbers second(28);
    for (std::size_t i = 0; i < first.size(); ++i) {
        first[i] = static_cast<double>(i % 17);
        second[i % 28] = static_cast<double>(i % 28 % 13 + 4);
    }
    CHECK(mann_whitney(first, second).u == 290);
    CHECK(mann_whitney(first, second).p == Approx(0.043473443586308384));
    CHECK(mann_whitney(Numbers(30, 1), Numbers(30, 1)).p == 1);
}

TEST_CASE("groups are summarised, and compared with the reference fold by fold") {
    std::vector<RunResult> results;
    add_group(results, "base", {10, 11, 12, 13, 14});
    add_group(results, "worse", {20, 22, 18, 26, 35});
    add_group(results, "level", {10.5, 11.5, 12.5, 13.5, 14.5});
    add_group(results, "better", {5, 6, 7, 8, 9});
    const std::vector<GroupSummary> groups = compare(results);
    const auto rmse = [&](std::size_t group) { return groups.at(group).metrics.at(0); };

    CHECK(rmse(0).mean == 12);
    CHECK(rmse(0).sd == Approx(std::sqrt(2.5)));
    CHECK(rmse(0).verdict == Verdict::untested);
    CHECK(rmse(1).change == Approx(100));
    CHECK(rmse(1).change_min == Approx(50));
    CHECK(rmse(1).change_max == Approx(150));
    CHECK(rmse(1).p_adjusted == Approx(3 * 2.0 / 252));
    CHECK(rmse(1).verdict == Verdict::worse);
    CHECK(rmse(2).verdict == Verdict::no_difference);
    CHECK(rmse(3).verdict == Verdict::better);
    CHECK(rmse(3).among_best);
    CHECK(!rmse(0).among_best);
    CHECK(groups[1].metrics.at(3).verdict == Verdict::untested);
    check_contains(comparison_tables(groups, Markup::terminal), "*+100 (+50.0, +150)");
    check_contains(comparison_tables(groups, Markup::markdown), "**7.000 ± 1.581**");
    check_contains(comparison_tables(groups, Markup::latex), "\\textbf{7.000 $\\pm$ 1.581}");
}

TEST_CASE("only finished runs on the same rows are paired, and too few are called too few") {
    std::vector<RunResult> results;
    add_group(results, "base", {10, 11, 12, 13, 14});
    add_group(results, "other", {20, 22, 24, 99, 99});
    results[8].tested = "other rows";
    results[9].failure = "diverged";
    const std::vector<GroupSummary> groups = compare(results);
    CHECK(groups.at(1).runs == 4);
    CHECK(groups[1].metrics[0].pairs == 3);
    CHECK(groups[1].metrics[0].change_max == Approx(100));
    CHECK(groups[1].metrics[0].verdict == Verdict::too_few);
    CHECK(!groups[0].metrics[0].among_best);
    check_contains(describe_tests(groups), "(3 here). That is too few for any comparison");
}

TEST_CASE("repeats that give the same scores again count once") {
    std::vector<RunResult> results;
    for (std::size_t repeat = 0; repeat < 5; ++repeat) {
        add_group(results, "base", {10});
        results.back().label.repeat = repeat;
        add_group(results, "other", {20});
        results.back().label.repeat = repeat;
    }
    const MetricSummary rmse = compare(results).at(1).metrics.at(0);
    CHECK(rmse.pairs == 1);
    CHECK(rmse.verdict == Verdict::too_few);
}

TEST_CASE("a run's record keeps every digit, absent scores and odd names") {
    for (const std::string name : {"007", "null", "true", "a: b # c", "~", "é\"'"}) {
        std::vector<RunResult> results;
        add_group(results, name, {0.1 + 0.2});
        results[0].recipe = "0123456789e12345";
        results[0].scores.mis = std::numeric_limits<double>::infinity();
        const RunResult read = from_record(to_record(results[0]));
        CHECK(read.label == results[0].label);
        CHECK(read.recipe == results[0].recipe);
        CHECK(read.scores.rmse == 0.1 + 0.2);
        CHECK(std::isnan(read.scores.crps));
        CHECK(std::isinf(read.scores.mis));
    }
}

TEST_CASE("a name makes one folder of its own") {
    CHECK(folder_name("wind+tanh-only+rate=0.5") == "wind+tanh-only+rate=0.5");
    CHECK(folder_name("../x") == "%2E.%2Fx");
    CHECK(folder_name("%2E.%2Fx") == "%252E.%252Fx");
    CHECK(folder_name("_superseded") == "%5Fsuperseded");
    CHECK(folder_name("report.html") == "report%2Ehtml");
    const std::string long_name(400, 'x');
    CHECK(folder_name(long_name).size() < 255);
    CHECK(folder_name(long_name) != folder_name(long_name + "y"));
}

TEST_CASE("a cell stays text in Markdown and LaTeX") {
    const TextTable table({"[a]|<b>*_$&#{}^~%\n"});
    check_contains(table.render(Markup::markdown), R"(| \[a\]\|\<b\>\*\_\$\&\#{}^\~%  |)");
    check_contains(table.render(Markup::latex),
                   R"({[}a]\textbar{}\textless{}b\textgreater{}{*}\_\$\&\#\{\})"
                   R"(\textasciicircum{}\textasciitilde{}\%  \\)");
}

TEST_CASE("numbers and times are short") {
    CHECK(rounded(114.444) == "114.4");
    CHECK(rounded(0.058) == "0.05800");
    CHECK(rounded(123456.7) == "123457");
    CHECK(rounded(1.5e-9) == "1.5e-09");
    CHECK(duration_in_words(185) == "3 min 05 s");
    CHECK(duration_in_words(7800) == "2 h 10 min");
}

TEST_CASE("a task may share in turn") {
    Tasks tasks;
    const auto outer = [&](std::size_t i) {
        return tasks.share(2, [&](std::size_t j) { return std::to_string(10 * i + j); }).back();
    };
    CHECK(tasks.share(3, outer) == std::vector<std::string>{"1", "11", "21"});
}

TEST_CASE("spare memory is the least that the machine, the control groups and ulimit allow") {
    const testing::Scratch root;
    root.write("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n");
    CHECK(spare_memory(root.path()).bytes == 8000 * 1024);

    root.write("proc/self/cgroup", "0::/job/step\n");
    root.write("sys/fs/cgroup/job/step/memory.max", "max\n");
    root.write("sys/fs/cgroup/job/memory.max", "5000\n");
    root.write("sys/fs/cgroup/job/memory.current", "3000\n");
    root.write("sys/fs/cgroup/job/memory.stat", "anon 2500\ninactive_file 400\nactive_file 100\n");
    CHECK(spare_memory(root.path()).bytes == 2500);

    root.write("proc/self/cgroup", "4:memory:/job\n");
    root.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n");
    CHECK(spare_memory(root.path()).bytes == 700);

    const testing::Scratch bare;
    bare.write("proc/self/status", "VmSize:\t 1024 kB\n");
    rlimit before{};
    ::getrlimit(RLIMIT_AS, &before);
    const rlimit capped{std::min(before.rlim_cur, rlim_t{1} << 50), before.rlim_max};
    ::setrlimit(RLIMIT_AS, &capped);
    const SpareMemory spare = spare_memory(bare.path());
    ::setrlimit(RLIMIT_AS, &before);
    CHECK(spare.bytes == static_cast<double>(capped.rlim_cur - (1 << 20)));
    CHECK(spare.limited_by == "ulimit -v");
}
