#include "cli/tests/workbench.hpp"

using namespace bnf::testing;

namespace {

/// Without jitter, the probe's answer at time t is the mixture of N(t, 2^2) and N(t + 1, 2^2).
void fit_probe(const Workbench& bench, const std::string& options = "") {
    bench.ok("bnf fit base.yaml --out m.bnf --set 'model={jitter: 0, " + options + "}'");
    bench.write("at.csv", "t,x,y\n7,0,7.5\n3,0.5,\n");
}

const std::string predict_at = "bnf predict m.bnf --at at.csv --out - ";

}  // namespace

TEST_CASE("each query gives the closed form's value") {
    const Workbench bench;
    fit_probe(bench);
    // Phi(0.25) = 0.5987063, Phi(0.5) = 0.6914625, and phi(0.25) = 0.3866681.
    const std::string out = bench
                                .ok(predict_at +
                                    "--quantiles 0.5,0.59573125 --exceed 7.5,8 --exceed -100 "
                                    "--log-density --latent --variance-split")
                                .out;
    CHECK(pieces(out, '\n').at(0) ==
          "t,x,y,mean,sd,q0.5,q0.59573125,p_above_7.5,p_above_8,p_above_-100,log_density,"
          "latent_mean,latent_sd,model_variance,noise_variance");
    CHECK(csv_column(out, "mean") == Texts{"7.5", "3.5"});
    CHECK(csv_number(out, "sd") == Approx(std::sqrt(4.25)));
    CHECK(csv_number(out, "q0.5") == Approx(7.5));
    CHECK(csv_number(out, "q0.59573125") == Approx(8));
    CHECK(csv_number(out, "p_above_7.5") == Approx(0.5));
    CHECK(csv_number(out, "p_above_8") == Approx(1 - 0.59573125));
    CHECK(csv_number(out, "p_above_-100") == 1);
    CHECK(csv_number(out, "log_density") == Approx(std::log(0.3866681 / 2)));
    CHECK(csv_column(out, "log_density").at(1).empty());
    CHECK(csv_number(out, "latent_mean", 1) == 3.5);
    CHECK(csv_number(out, "latent_sd") == Approx(0.5));
    CHECK(csv_number(out, "model_variance") == Approx(0.25));
    CHECK(csv_number(out, "noise_variance") == Approx(4));
}

TEST_CASE("a query that makes no sense, or that the model cannot answer, is refused") {
    const Workbench bench;
    fit_probe(bench);
    bench.refused(predict_at + "--quantiles 5,95", "strictly between 0 and 1");
    bench.refused(predict_at + "--quantiles 0.1,x", "'x' is not one");
    bench.refused(predict_at + "--quantiles 0.1,0.10", "q0.1 is asked for twice");
    bench.refused(predict_at + "--draws 2", "cannot give joint draws");
    bench.refused(predict_at + "--set model.level=1", "only the keys of data");
    bench.refused("bnf predict m.bnf --at at.csv --out at.csv", "would replace");
    bench.refused("bnf predict m.bnf --at at.csv --out data.csv", "would replace");
    bench.refused("bnf predict m.bnf --horizon 1 --out data.csv", "would replace");
    bench.refused("bnf predict data.csv --at at.csv --out -", "it is not a model file");
    bench.refused("cut -d, -f1,2 at.csv | bnf predict m.bnf --at - --out p.csv --log-density",
                  "needs observed values");

    fit_probe(bench, "answers: median, level: 3");
    const std::string to_file = "bnf predict m.bnf --at at.csv --out p.csv ";
    bench.refused(to_file + "--quantiles 0.5,0.9", "cannot give the quantile 0.9");
    bench.refused(to_file + "--exceed 1", "cannot give the probability");
    bench.refused(to_file + "--log-density", "cannot give a log density");
    bench.refused(to_file + "--latent", "cannot give the field apart from its noise");
    bench.refused(to_file + "--variance-split", "cannot give a variance");
    CHECK(!bench.has("p.csv"));
    CHECK(bench.ok("ls -A | grep part | wc -l").out == "0\n");
}

TEST_CASE("what a model does not give is left empty, when nobody asked for it by name") {
    const Workbench bench;
    fit_probe(bench, "answers: median, level: 3");
    const Outcome outcome = bench.ok(predict_at);
    check_contains(outcome.out, "\n7,0,7.5,,,,3,\n");
    check_contains(outcome.err, "gives no mean at 2 of 2 rows");

    bench.ok("bnf run base.yaml --out out --set model.answers=median");
    const std::string scores = bench.read("out/scores.csv");
    CHECK(csv_number(scores, "mae") == Approx(17.5));
    CHECK(csv_column(scores, "crps") == Texts{"", ""});
    check_contains(bench.ok("bnf run base.yaml --out out --set model.answers=median").err,
                   "2 of 2 runs are already finished");
}

TEST_CASE("the input's columns are never mistaken for predictions, or run as formulas") {
    const Workbench bench;
    fit_probe(bench);
    bench.write("at.csv", "t,x,mean,input_mean,SD,note\n7,-1,99,98,97,=cmd()\n");
    const Outcome outcome = bench.ok(predict_at);
    CHECK(outcome.out.starts_with(
        "t,x,input_input_mean,input_mean,input_SD,note,mean,sd,q0.025,q0.5,q0.975\n"
        "7,-1,99,98,97,'=cmd(),7.5,"));
    check_contains(outcome.err, "'SD' is written as 'input_SD'");
}

TEST_CASE("many points keep their order across tiles and blocks, at any thread count") {
    const Workbench bench;
    fit_probe(bench, "members: 1, draws: streamed");
    // A hundred draws make a block about 40,000 rows.
    bench.ok("(echo t,x; seq 45000 | awk '{print ($1 * 7919) % 1000 \",\" $1}') > at.csv");
    bench.ok(predict_at +
             "--draws 100 --threads 2 | awk -F, 'NR > 1 && "
             "($2 != NR - 1 || $3 != $1 || $9 != $1 + 100.5) {exit 1} END {exit NR != 45001}'");

    const std::string to_file = "bnf predict m.bnf --at at.csv --out ";
    bench.ok(to_file + "one.csv --threads 1 && " + to_file + "two.csv.gz --threads 2");
    bench.ok("gzip -dc two.csv.gz | cmp - one.csv");
}

TEST_CASE("draws that cannot be streamed see all the points at once, up to a limit") {
    const Workbench bench;
    fit_probe(bench, "members: 1, draws: whole");
    const std::string out = bench.ok(predict_at + "--latent-draws 2 --seed 3").out;
    CHECK(csv_column(out, "latent_draw1") == Texts{"3009", "3005"});
    CHECK(csv_column(out, "latent_draw2") == Texts{"3109", "3105"});

    // So wide a file is read in several parts.
    bench.ok(
        "awk 'BEGIN {for (c = 0; c < 200; c++) {head = head \",c\" c; row = row \",0\"}"
        "print \"t,x\" head; for (r = 0; r < 4000; r++) print \"1,0\" row}' > at.csv");
    CHECK(bench.ok(predict_at + "--draws 1 | sed 's/.*,//' | uniq").out == "draw1\n4001.5\n");
    bench.refused(predict_at + "--draws 10000", "ask for fewer draws or points");
}

TEST_CASE("predictions that cannot be written are an error, and the earlier file stays") {
    const Workbench bench;
    fit_probe(bench);
    bench.write("p.csv", "precious");
    check_contains(bench.expect(1, "ulimit -f 2; bnf predict m.bnf --at data.csv --out p.csv").err,
                   "cannot write p.csv");
    CHECK(bench.read("p.csv") == "precious");
    check_contains(bench.expect(1, predict_at + "> /dev/full").err, "standard output");
}
