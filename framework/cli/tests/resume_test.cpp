#include "cli/tests/workbench.hpp"

using namespace bnf::testing;

namespace {

const std::string two_stage_study =
    "model: {members: 3, batches: 2}\nvariants: {reference: {}, high: {model.level: 1}}";

/// Two ranks on this machine, which talk through shared memory and loopback alone.
const std::string two_ranks =
    "ASAN_OPTIONS=detect_leaks=0 mpirun --allow-run-as-root --host localhost:2 --oversubscribe "
    "--bind-to none --mca pml ob1 --mca btl self,vader --mca btl_vader_single_copy_mechanism none "
    "--mca oob_tcp_if_include lo -n 2 bnf --threads 1 ";

bool has_mpi(const Workbench& bench) {
    const bool present = std::filesystem::exists(bnf::installation_prefix() / "lib/bnf/mpi.so") &&
                         bench.run("mpirun --version | grep 'Open MPI'").status == 0;
    if (!present) {
        std::puts("SKIPPED: a test needs Open MPI");
    }
    return present;
}

/// The tasks of a journal, without their ranks and threads.
Texts tasks_in(Texts journal) {
    for (std::string& line : journal) {
        line.resize(3);
    }
    return journal;
}

}  // namespace

TEST_CASE("finished runs and members survive Ctrl-C and kill -9") {
    const std::string signal = GENERATE("INT", "KILL");
    const Workbench bench;
    bench.study(two_stage_study);
    bench.ok("bnf run study.yaml --out whole; bnf run study.yaml --out out --only reference");

    const Outcome stopped =
        bench.ok("touch hold-1-1; (await '[ -s held ]'; kill -" + signal + " $(cat held)) &\n" +
                 "env --default-signal=INT bnf run study.yaml --out out --threads 1; echo $?");
    CHECK(stopped.out == (signal == "INT" ? "130\n" : "137\n"));
    CHECK(!bench.has("out/high"));
    bench.take_journal();

    const Outcome resumed = bench.ok("rm hold-1-1; bnf run study.yaml --out out");
    check_contains(resumed.err, "2 of 4 runs are already finished");
    // Two tasks of the first fold are left, and all six of the second.
    CHECK(tasks_in(bench.take_journal()) ==
          Texts{"0 0", "0 1", "0 2", "1 0", "1 1", "1 1", "1 2", "1 2"});
    CHECK(bench.results("out") == bench.results("whole"));
    CHECK(bench.ok("ls -A out/.work").out == "lock\n");
}

TEST_CASE("a fit resumes from sound members of the same settings, and from no others") {
    const Workbench bench;
    const std::string fit = "bnf fit base.yaml --threads 1 --set model.members=3 --out ";
    const std::string interrupt =
        "rm -f held; touch hold-0-2; (await '[ -s held ]'; kill -KILL $(cat held)) &\n" + fit +
        "m.bnf; rm hold-0-2 journal\n";
    bench.ok(fit + "whole.bnf");

    bench.ok(interrupt +
             "for f in .bnf-work-*/*task-0-*; "
             "do echo damage >> $f; done;" +
             fit + "m.bnf");
    CHECK(tasks_in(bench.take_journal()) == Texts{"0 0", "0 2"});
    CHECK(bench.read("m.bnf") == bench.read("whole.bnf"));

    bench.ok(interrupt + fit + "m.bnf --set seed=1");
    CHECK(bench.take_journal().size() == 3);
    CHECK(bench.ok("ls -A | grep '^.bnf' | wc -l").out == "0\n");
}

TEST_CASE("a full disk loses nothing, and the same command then finishes") {
    const Workbench bench;
    bench.study("variants: {reference: {}, large: {model.padding: 2000000}}");
    bench.ok("bnf run study.yaml --out whole");
    // A limit on the size of files fails a write just as a full disk does.
    check_contains(bench.expect(1, "ulimit -f 1900; bnf run study.yaml --out out").err,
                   "cannot write");
    CHECK(csv_column(bench.read("out/scores.csv"), "variant") == Texts{"reference", "reference"});
    CHECK(!bench.has("out/large/fold-1/model.bnf"));
    bench.take_journal();

    const std::string scores = bench.read("out/scores.csv");
    bench.expect(1, "ulimit -f 0; bnf run study.yaml --out out 2>/dev/null");
    CHECK(bench.read("out/scores.csv") == scores);

    bench.ok("bnf run study.yaml --out out");
    CHECK(bench.take_journal().empty());
    CHECK(bench.results("out") == bench.results("whole"));
}

TEST_CASE("a report that cannot be written is an error, and the runs are kept") {
    const Workbench bench;
    bench.study("variants: {reference: {}}");
    bench.ok("mkdir -p out/report.html/blocked");
    check_contains(bench.expect(1, "bnf run study.yaml --out out").err, "not the report");
    bench.take_journal();
    bench.ok("rm -r out/report.html; bnf run study.yaml --out out");
    CHECK(bench.take_journal().empty());
    CHECK(bench.has("out/report.html"));
}

TEST_CASE("changed settings or data are run again, and the earlier results are moved aside") {
    const Workbench bench;
    const auto tasks_run = [&](const std::string& script) {
        bench.ok(script);
        return bench.take_journal().size();
    };
    const std::string run = "bnf run base.yaml --out out ";
    CHECK(tasks_run(run + "--set split.folds=1") == 2);
    CHECK(tasks_run(run) == 2);
    CHECK(tasks_run(run + "--threads 1 --set variogram.bins=4") == 0);
    CHECK(tasks_run("cp data.csv moved.csv;" + run + "--set data.path=moved.csv") == 0);
    CHECK(tasks_run(run + "--set data.path=- < data.csv") == 0);
    const std::string first = bench.read("out/default/fold-2/predictions.csv");

    // Fold 2 is not run again, but it must not be averaged with the new fold 1.
    check_contains(
        bench.ok(run + "--set model.level=1 --set split.folds=1").err,
        "moved 2 earlier runs to out/_superseded, because model.level was 0 and is now 1");
    CHECK(csv_column(bench.read("out/scores.csv"), "fold") == Texts{"1"});
    CHECK(bench.read("out/_superseded/default/fold-2.1/predictions.csv") == first);
    bench.take_journal();

    CHECK(tasks_run(run) == 4);
    CHECK(tasks_run(run + "--fresh") == 4);
    CHECK(tasks_run(run + "--set seed=1") == 4);
    CHECK(tasks_run("sed -i s/^d,3,3,3.5/d,3,3,9.5/ data.csv;" + run + "--set seed=1") == 4);
    CHECK(tasks_run("rm out/default/fold-1/model.bnf;" + run + "--set seed=1") == 2);
    bench.ok(run + "--set seed=1 --set repeats=2");
    CHECK(csv_column(bench.read("out/scores.csv"), "seed") == Texts{"1", "1", "2", "2"});
}

TEST_CASE("the runs of another build are done again, and those of bnf 0.1.0 are kept") {
    const Workbench bench;
    const std::string run = "bnf run base.yaml --out out";
    // A second installation, which differs from this one by a plugin.
    bench.ok(run + "; prefix='" + bnf::installation_prefix().string() + R"('
        mkdir -p other/bin other/lib/bnf/plugins; cp "$prefix/bin/bnf" other/bin
        ln -s "$prefix/share" other; ln -s "$prefix"/lib/bnf/plugins/* other/lib/bnf/plugins
        ln -s "$prefix/lib/libbnf.so" other/lib; rm journal; other/bin/)" +
             run);
    CHECK(bench.take_journal().empty());
    check_contains(bench.ok("rm other/lib/bnf/plugins/tanh.so; other/bin/" + run).err,
                   "because this is another build");
    CHECK(bench.take_journal().size() == 4);

    check_contains(bench.ok("sed -i /^build:/d out/*/*/result.yaml;" + run).err,
                   "do not say which build made them");
    CHECK(bench.take_journal().empty());
    check_contains(bench.ok("echo d,20,3,1,0 >> data.csv;" + run).err, "the data have changed");
}

TEST_CASE("results of variants that were not selected are kept, with a warning if outdated") {
    const Workbench bench;
    bench.study(two_stage_study);
    const std::string run = "bnf run study.yaml --quiet --out out --only ";
    bench.ok(run + "high");
    CHECK(bench.ok(run + "reference").err.empty());
    CHECK(csv_column(bench.read("out/scores.csv"), "variant") ==
          Texts{"reference", "reference", "high", "high"});
    check_contains(bench.ok(run + "reference --set model.members=1").err, "also hold high");
}

TEST_CASE("two commands in one folder divide the runs between them") {
    const Workbench bench;
    bench.study(two_stage_study);
    bench.ok("bnf run study.yaml --out whole");
    const Texts once = tasks_in(bench.take_journal());
    bench.ok(
        "touch hold-0-0\n"
        "bnf run study.yaml --out out & first=$!\n"
        "bnf run study.yaml --out out & second=$!\n"
        "await '[ -s held ] && [ $(wc -l < held) = 2 ]' && rm hold-0-0 && wait $first && wait "
        "$second");
    CHECK(tasks_in(bench.take_journal()) == once);
    CHECK(bench.results("out") == bench.results("whole"));
}

TEST_CASE("bnf starts without MPI") {
    const Workbench bench;
    CHECK(bench.ok("LD_DEBUG=files bnf run base.yaml 2>&1 | grep -c libmpi; true").out == "0\n");
}

TEST_CASE("two ranks share a study's runs, and give the results of one process") {
    const Workbench bench;
    if (!has_mpi(bench)) {
        return;
    }
    bench.study(two_stage_study + "\nvariants.bad: {model.fault: task}");
    bench.expect(1, "bnf run study.yaml --out whole");
    // The first task of every run is held until both ranks are in one.
    const Outcome outcome = bench.expect(
        1, "touch hold-0-0; (await '[ -s held ] && [ $(wc -l < held) = 2 ]'; rm hold-0-0) &\n" +
               two_ranks + "run study.yaml --out out");
    check_contains(outcome.err, "on rank 0");
    check_contains(outcome.err, "on rank 1");
    CHECK(outcome.out.find("Held-out") == outcome.out.rfind("Held-out"));
    CHECK(bench.results("out") == bench.results("whole"));
    CHECK(bench.read("out/failures.csv") == bench.read("whole/failures.csv"));
}

TEST_CASE("two ranks share the points of a prediction, and write the bytes that one would") {
    const Workbench bench;
    if (!has_mpi(bench)) {
        return;
    }
    bench.ok("bnf fit base.yaml --out m.bnf --set model.takes=all && rm calls");
    const std::string predict = "predict m.bnf --times 0..1200 --exceed 30 --out ";
    bench.ok("bnf " + predict + "alone.csv; rm calls;" + two_ranks + predict + "shared.csv");
    CHECK(bench.read("shared.csv") == bench.read("alone.csv"));
    Texts tiles = bench.take("calls");
    std::ranges::sort(tiles);
    CHECK(tiles ==
          Texts{"predict 2048 on rank 0", "predict 2048 on rank 0", "predict 708 on rank 1"});
}

TEST_CASE("a script under mpirun may hold several commands") {
    const Workbench bench;
    if (!has_mpi(bench)) {
        return;
    }
    bench.study("model: {members: 4}");
    bench.ok(
        "echo 'set -e; for n in 1 2 3; do bnf --threads 1 fit study.yaml --out $n.bnf; done' > "
        "job.sh");
    bench.ok("bnf fit study.yaml --out alone.bnf;" + two_ranks.substr(0, two_ranks.rfind("bnf ")) +
             "sh job.sh");
    CHECK(bench.read("2.bnf") == bench.read("alone.bnf"));
    CHECK(bench.read("3.bnf") == bench.read("alone.bnf"));
}

TEST_CASE("two ranks share one ensemble, and it resumes after a rank is killed") {
    const Workbench bench;
    if (!has_mpi(bench)) {
        return;
    }
    const bool is_fit = GENERATE(false, true);
    bench.study("model: {members: 4, batches: 2}\nsplit.folds: [1]");
    const std::string command = is_fit ? "fit study.yaml --out " : "run study.yaml --out ";
    bench.ok("bnf " + command + "whole; rm journal");

    // While one rank is held in a task of the second batch, the other must do the other three.
    const Outcome killed = bench.shell(
        "touch hold-1-0; (await '[ -s held ] && "
        "[ $(find . -name \"batch-1-*\" | wc -l) = 3 ]'; kill -KILL $(cat held)) &\n" +
        two_ranks + command + "out");
    CHECK(killed.status != 0);
    const Texts journal = bench.take_journal();
    REQUIRE(tasks_in(journal) == Texts{"0 0", "0 1", "0 2", "0 3", "1 0", "1 1", "1 2", "1 3"});
    CHECK(journal[4][4] != journal[5][4]);

    bench.ok("rm hold-1-0;" + two_ranks + command + "out");
    CHECK(tasks_in(bench.take_journal()) == Texts{"1 0"});
    CHECK((is_fit ? bench.read("out") == bench.read("whole")
                  : bench.results("out") == bench.results("whole")));
}
