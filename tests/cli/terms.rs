//! Files with convex terms.

use std::fs;

use tempfile::tempdir;

use super::{is_near, json, run, text};

pub const FAIR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/fair.mps");

pub fn fair_optimum() -> f64 {
    4.0 * 6.0_f64.ln()
}

#[test]
fn a_checkpoint_resumes_its_own_terms_and_no_others() {
    let folder = tempdir().unwrap();
    run(&folder, &[FAIR, "--method", "block", "--max-iter", "9", "--checkpoint", "c"], 5);
    let result = json(&run(&folder, &[FAIR, "--resume", "c", "--json", "-"], 0).stdout);
    assert!(is_near(&result["objective"], fair_optimum()));
    let other = fs::read_to_string(FAIR).unwrap().replace("NEGLOG    -2", "NEGPOWER  -2  0.5");
    fs::write(folder.path().join("other.mps"), other).unwrap();
    run(&folder, &["other.mps", "--resume", "c"], 1);
}

#[test]
fn a_bad_term_is_refused_with_its_line() {
    let (folder, fair) = (tempdir().unwrap(), fs::read_to_string(FAIR).unwrap());
    for (line, cause) in [
        ("c NEGLOG 2", "negative to maximise"),
        ("c SINE -2", "no convex function"),
        ("c POWER -2", "needs an exponent"),
        ("c EXP -2 3", "takes no exponent"),
        ("c NEGPOWER -2 1.5", "between 0 and 1"),
        ("c EXP inf", "must be finite"),
        ("c -2", "expected a column, a function"),
        ("d EXP -2", "`d` is not declared"),
        ("b EXP -2", "second convex term"),
        ("c XLOGX -2\nBOUNDS\n UP BND c -1", "upper bound of -1"),
    ] {
        fs::write(folder.path().join("m.mps"), fair.replace("c         NEGLOG    -2", line))
            .unwrap();
        let message = text(&run(&folder, &["m.mps"], 1).stderr);
        assert!(message.contains("m.mps:18") && message.contains(cause), "{line}: {message}");
    }
    let late = fair.replace("CONVEX", "ENDATA\nCONVEX");
    fs::write(folder.path().join("m.mps"), late).unwrap();
    assert!(text(&run(&folder, &["m.mps"], 1).stderr).contains("after ENDATA"));
    assert!(text(&run(&folder, &[FAIR, "--write", "m.lp"], 1).stderr).contains("column `a`"));
}

#[test]
fn an_infimum_that_is_not_attained_is_named() {
    let folder = tempdir().unwrap();
    let model =
        "ROWS\n N o\n L r\nCOLUMNS\n x r 1\n y r 1\nBOUNDS\n FR B x\nCONVEX\n x EXP 1\nENDATA\n";
    fs::write(folder.path().join("m.mps"), model).unwrap();
    let result = json(&run(&folder, &["m.mps", "--json", "-"], 4).stdout);
    assert!(result["status"] == "unattained" && is_near(&result["objective"], 0.0));
    assert!(is_near(&result["ray"][0], -1.0));
}
