#include "cli/tests/workbench.hpp"

#include <unistd.h>

using namespace bnf::testing;

TEST_CASE("a run writes the contract's files, with scores that can be worked out by hand") {
    const Workbench bench;
    bench.study("model: {members: 1, jitter: 0}");
    const Outcome outcome = bench.ok("bnf run study.yaml");

    // Every prediction is N(t, 2^2), and every target is t + 0.5.
    const std::string scores = bench.read("results/study/scores.csv");
    CHECK(scores.starts_with("variant,fold,n,rmse,mae,mis,crps,coverage,seconds,cpu_seconds,"));
    CHECK(csv_column(scores, "fold") == Texts{"1", "2"});
    CHECK(csv_number(scores, "n") == 5);
    CHECK(csv_number(scores, "rmse") == Approx(0.5));
    CHECK(csv_number(scores, "mae") == Approx(0.5));
    CHECK(csv_number(scores, "mis") == Approx(4 * 1.959964));
    CHECK(csv_number(scores, "crps") == Approx(2 * (0.25 * 0.1974127 + 2 * 0.3866681 - 0.5641896)));
    CHECK(csv_number(scores, "coverage") == 1);

    const std::string run = "results/study/default/fold-2/";
    CHECK(bench.read(run + "predictions.csv")
              .starts_with("site,t,x,y,fold,mean,sd,q0.025,q0.5,q0.975\nb,15,1,15.5,2,15,2,11.08"));
    CHECK(bench.read(run + "loss.csv").starts_with("member,step,loss\n0,0,0."));
    check_contains(bench.read(run + "resolved.yaml"), "probe: \"3.1\"");
    check_contains(bench.read(run + "resolved.yaml"), "colour: blue");
    check_contains(outcome.out, "0.5000");
    check_contains(outcome.err, "colour: blue");
    CHECK(outcome.err.find('\r') == std::string::npos);
    CHECK(bench.ok("bnf run study.yaml --quiet --out other").err.empty());
}

TEST_CASE("the field predicts the same on 1 and 2 threads, when loaded, and from resolved.yaml") {
    const Workbench bench;
    bench.study(
        "seed: 5\nsplit.folds: [2]\n"
        "model: {type: field, width: 8, inference: {type: map, members: 3, epochs: 20}}");
    bench.ok(
        "bnf run study.yaml --out one --threads 1 && bnf run study.yaml --out two --threads 2");
    CHECK(bench.results("one") == bench.results("two"));

    const std::string predictions = bench.read("one/default/fold-2/predictions.csv");
    CHECK(bench
              .ok("grep -E '(fold|,2)$' data.csv |"
                  "bnf predict one/default/fold-2/model.bnf --at - --out -")
              .out == predictions);
    const Outcome again = bench.ok("bnf run one/default/fold-2/resolved.yaml --out again");
    CHECK(bench.results("again") == bench.results("one"));
    CHECK(again.err.find("warning") == std::string::npos);

    bench.ok("bnf run study.yaml --out other --set seed=6");
    CHECK(bench.read("other/default/fold-2/predictions.csv") != predictions);
    check_contains(bench.ok("echo d,20,3,1,0 >> data.csv; bnf run again/*/*/resolved.yaml").err,
                   "the hash of the data was");
}

TEST_CASE("bad input is refused before anything runs or is written") {
    const Workbench bench;
    const auto refused = [&](const std::string& yaml, const std::string& message) {
        bench.study(yaml);
        bench.refused("bnf run study.yaml --out out", message);
        CHECK(!bench.has("out"));
        CHECK(bench.take_journal().empty());
    };
    refused("model: {members: [", "not valid YAML");
    refused("data.path: absent.csv", "study.yaml:2: there is no file absent.csv");
    refused("variants: {a: {}, b: {data.target: yy}}", "'yy'");
    refused("variants: {a: {}, b: {split.folds: [7]}}", "fold 7");
    refused("variants: {a: {}, b: {data.exposure: x2}}", "would ignore data.exposure");
    refused("variants:\n  a: {}\n  b: {model.membres: 3}",
            "study.yaml:4: unknown key 'membres' in model (of type probe); did you mean 'members'");

    bench.refused("bnf run absent.yaml", "cannot read absent.yaml");
    bench.refused("bnf run data.csv", "is not an experiment");
    bench.refused("bnf run", "usage: bnf run");
    bench.refused("bnf rn base.yaml", "did you mean 'run'");
    bench.refused("bnf run base.yaml --dry", "did you mean '--dry-run'");
    bench.refused("bnf run base.yaml --threads 0", "--threads takes a whole number");
    bench.refused("bnf run base.yaml --out a --out b", "given twice");
    bench.refused("bnf fit base.yaml", "needs --out");
}

TEST_CASE("every command has help, within 80 columns") {
    const Workbench bench;
    check_contains(bench.ok("bnf --version").out, std::string(bnf::version()));
    for (const std::string command : {"run", "fit", "predict"}) {
        check_contains(bench.ok("bnf --help").out, "  " + command + " ");
        const std::string help = bench.ok("bnf " + command + " --help").out;
        CHECK(help.starts_with("usage: bnf " + command));
        for (const std::string& line : pieces(help, '\n')) {
            INFO(line);
            CHECK(line.size() <= 80);
        }
    }
}

TEST_CASE("a failed run is recorded with its cause, and the others go on") {
    const Workbench bench;
    bench.study(
        "split.folds: [1]\nvariants: {a: {model.fault: fit}, b: {model.fault: nan}, "
        "c: {model.bytes: 1e18}, d: {model.fault: input}, good: {}}");
    check_contains(bench.expect(1, "bnf run study.yaml --out out").err, "4 of 5 runs failed");
    CHECK(csv_column(bench.read("out/scores.csv"), "variant") == Texts{"good"});
    const std::string failures = bench.read("out/failures.csv");
    check_contains(failures, "a,1,the probe diverged");
    check_contains(failures, "no finite prediction");
    check_contains(failures, "not enough memory for the probe");
    CHECK(bench.ok("ls -A out/b/fold-1").out == "resolved.yaml\nresult.yaml\n");

    bench.refused("bnf run study.yaml --out out --only d", "the probe dislikes this data");
    bench.ok("bnf run study.yaml --out out --set model.fault=none --set model.bytes=0");
    CHECK(!bench.has("out/failures.csv"));
    CHECK(!bench.has("out/_superseded"));
}

TEST_CASE("a diverging fit leaves the earlier model, and nothing else") {
    const Workbench bench;
    bench.write("models/m.bnf", "precious");
    const Outcome outcome =
        bench.expect(1, "bnf fit base.yaml --out models/m.bnf --set model.fault=fit");
    check_contains(outcome.err, "error: the probe diverged");
    CHECK(bench.read("models/m.bnf") == "precious");
    CHECK(bench.ok("ls -A models").out == "m.bnf\n");
}

TEST_CASE("an output path that cannot be used is refused before the fit") {
    const Workbench bench;
    bench.refused("bnf fit base.yaml --out absent/m.bnf", "cannot write absent/m.bnf");
    bench.refused("bnf fit base.yaml --out .", "cannot write .");
    bench.refused("bnf fit base.yaml --out -", "name a file");
    bench.refused("bnf fit base.yaml --out data.csv", "would replace a file");
    bench.refused("bnf run base.yaml --out data.csv/out", "cannot write in the folder");
    if (::geteuid() != 0) {
        bench.refused("mkdir -m 555 shut; bnf run base.yaml --out shut", "Permission denied");
    }
    CHECK(bench.take_journal().empty());
}

TEST_CASE("a dry run lists the runs and their work, and fits nothing") {
    const Workbench bench;
    bench.study("variants: {reference: {}, high: {model.level: 1}}");
    bench.ok("bnf run study.yaml --out out --only high");
    bench.take_journal();
    const std::string table = bench.ok("bnf run study.yaml --out out --dry-run | tr -s ' '").out;
    check_contains(table, "reference 2 75 5 75.0 GFLOP to run");
    check_contains(table, "high 1 75 5 75.0 GFLOP finished");
    check_contains(table, "2 of 4 runs to do, with about 150 GFLOP");
    CHECK(bench.take_journal().empty());
    CHECK(!bench.has("out/reference"));
}

TEST_CASE("one study spans data sets and seeds, and compares within each data set") {
    const Workbench bench;
    bench.study(
        "model: {members: 1, jitter: 0.01}\nrepeats: 3\n"
        "datasets: {near: {}, far: {model.level: -4.5}}\n"
        "variants: {reference: {}, low: {model.level: {plus: -1}}}");
    check_contains(bench.ok("bnf run study.yaml --out out").out, "*+");
    CHECK(bench.has("out/far+low+seed=2/fold-2/predictions.csv"));
    const std::string rmse = bench.ok("grep -E 'metric|low,.*,rmse' out/comparison.csv").out;
    CHECK(csv_column(rmse, "reference") == Texts{"near+reference", "far+reference"});
    CHECK(csv_column(rmse, "pairs") == Texts{"6", "6"});
    CHECK(csv_column(rmse, "verdict") == Texts{"worse", "worse"});
    CHECK(csv_number(rmse, "change", 1) == Approx(20).margin(0.1));
    check_contains(bench.read("out/comparison.md"), "| far+low ");
    check_contains(bench.read("out/comparison.tex"), "\\textbf{");
}

TEST_CASE("a variant's name stays text in folders and tables") {
    const Workbench bench;
    bench.study(
        "split.folds: [1]\n"
        "variants: {../x: {}, '=1+1': {seed: 1}, scores.csv: {seed: 2}, 'a_\\b%': {seed: 3}}");
    bench.ok("mkdir deep; bnf run study.yaml --out deep/out");
    CHECK(bench.ok("ls -A deep").out == "out\n");
    CHECK(csv_column(bench.read("deep/out/scores.csv"), "variant") ==
          Texts{"../x", "'=1+1", "scores.csv", "a_\\b%"});
    check_contains(bench.read("deep/out/comparison.tex"), "a\\_\\textbackslash{}b\\%");
}

TEST_CASE("plugins are loaded only from folders that the user names") {
    const Workbench bench;
    bench.ok("mkdir mine; cp \"$BNF_PLUGIN_PATH/probe.so\" mine; cp mine/probe.so .");
    for (const std::string path : {"", ":", "::/absent"}) {
        bench.refused("BNF_PLUGIN_PATH=" + path + " bnf run base.yaml", "unknown model 'probe'");
    }
    bench.refused("bnf run base.yaml --plugin-path ''", "must be followed by DIR");
    bench.refused("bnf run base.yaml --set \"plugin_path=''\"", "there is no plugin folder");

    bench.study("plugin_path: mine\nmodel.borrows: tanh");
    const std::string bare = "unset BNF_PLUGIN_PATH; ";
    bench.ok(bare +
             "cd mine; bnf run ../study.yaml --out ../out; bnf fit ../study.yaml --out ../m.bnf");
    bench.ok(bare + "bnf run out/default/fold-1/resolved.yaml --out again");
    check_contains(bench.read("out/default/fold-1/resolved.yaml"), "    tanh: ");
    bench.refused(bare + "bnf predict m.bnf --at data.csv --out p.csv",
                  "it needs the plugin 'probe', version 3.1");
    bench.ok(bare + "bnf predict m.bnf --at data.csv --out p.csv --plugin-path mine");

    // A rebuilt plugin is not the one that gave the finished results, whatever its version.
    check_contains(bench.ok(bare + "echo >> mine/probe.so; bnf run study.yaml --out out").err,
                   "moved 2 earlier runs");
}

TEST_CASE("idle threads sleep, unless the user says otherwise") {
    const Workbench bench;
    const std::string policy =
        " OMP_DISPLAY_ENV=verbose bnf --version 2>&1 | grep GOMP_SPINCOUNT | tail -1";
    if (!bench.ok(policy).out.empty()) {  // GNU's OpenMP
        check_contains(bench.ok("env -u OMP_WAIT_POLICY" + policy).out, "'0'");
        CHECK(bench.ok("OMP_WAIT_POLICY=active" + policy).out.find("'0'") == std::string::npos);
    }
}

TEST_CASE("a task that would be alone in the last round gets every thread") {
    const Workbench bench;
    bench.ok("bnf fit base.yaml --out m.bnf --threads 2 --set model.members=3");
    CHECK(bench.take_journal() == Texts{"0 0 0 1", "0 1 0 1", "0 2 0 2"});
}
