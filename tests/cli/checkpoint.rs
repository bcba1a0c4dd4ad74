//! `--checkpoint` and `--resume` in one process.

use std::fs;
use std::process::Command;

use tempfile::{TempDir, tempdir};

use crate::{BAKERY, is_near, json, run, text};

/// A folder with the model `m`, which takes the matrix-free path some thousand steps.
pub fn with_model(family: &str, nonzeros: &str) -> TempDir {
    let folder = tempdir().unwrap();
    let mut generate = Command::new(env!("CARGO_BIN_EXE_ipalm-bench"));
    generate.current_dir(&folder).args(["generate", family, "--nonzeros", nonzeros, "m"]);
    assert!(generate.output().unwrap().status.success());
    folder
}

#[test]
fn a_resumed_run_takes_the_steps_of_an_unbroken_one() {
    let mut exact = 0;
    for family in ["multicommodity", "transport", "set-cover", "random", "svm"] {
        let folder = with_model(family, "20000");
        for flags in [&["--no-vertex"][..], &["--no-vertex", "--no-presolve"]] {
            let solve = |more: &[&str], exit| {
                let args = [&["m", "--method", "block", "--json", "-"], flags, more].concat();
                json(&run(&folder, &args, exit).stdout)
            };
            let whole = solve(&[], 0);
            let steps = whole["iterations"].as_u64().unwrap();
            solve(&["--max-iter", &(3 * steps / 4).to_string(), "--checkpoint", "c"], 5);
            let rest = solve(&["--resume", "c", "--checkpoint", "c"], 0);
            assert!(is_near(&rest["objective"], whole["objective"].as_f64().unwrap()), "{family}");
            let broken = 3 * steps / 4 + rest["iterations"].as_u64().unwrap();
            assert!(broken as f64 <= 1.2 * steps as f64, "{family}: {broken} against {steps}");
            assert_eq!(solve(&["--resume", "c"], 0)["iterations"], 0, "{family}");
            exact += usize::from(rest["x"] == whole["x"]);
        }
    }
    // A stop late in a long round keeps that round's steps, and so takes another way.
    assert!(exact >= 6, "{exact}");
}

#[test]
fn every_method_and_both_senses_leave_a_state_to_resume() {
    for method in ["auto", "implicit", "explicit", "affine-scaling"] {
        let folder = tempdir().unwrap();
        run(&folder, &[BAKERY, "--method", method, "--max-iter", "2", "--checkpoint", "c.gz"], 5);
        let result = json(&run(&folder, &[BAKERY, "--resume", "c.gz", "--json", "-"], 0).stdout);
        assert!(is_near(&result["objective"], 1120.0), "{method}");
    }
}

#[test]
fn damage_anywhere_is_refused() {
    let folder = tempdir().unwrap();
    run(&folder, &[BAKERY, "--method", "block", "--max-iter", "20", "--checkpoint", "c"], 5);
    let whole = fs::read(folder.path().join("c")).unwrap();
    let flipped = |k: usize| [&whole[..k], &[whole[k] ^ 4], &whole[k + 1..]].concat();
    let spoilt = (0..whole.len()).step_by(7).flat_map(|k| [flipped(k), whole[..k].to_vec()]);
    for bytes in spoilt.chain([[&whole[..], b"\n"].concat()]) {
        fs::write(folder.path().join("bad"), bytes).unwrap();
        let message = text(&run(&folder, &[BAKERY, "--resume", "bad", "-q"], 1).stderr);
        let causes = ["is damaged", "not a checkpoint", "has format"];
        assert!(
            message.contains("bad: ") && causes.iter().any(|c| message.contains(c)),
            "{message}"
        );
    }
}

#[test]
fn another_models_checkpoint_is_refused() {
    let folder = with_model("transport", "200");
    run(&folder, &[BAKERY, "--checkpoint", "c"], 0);
    let bakery = fs::read_to_string(BAKERY).unwrap();
    let (head, tail) = bakery.split_at(bakery.rfind(|c: char| c.is_ascii_digit()).unwrap());
    fs::write(folder.path().join("changed"), format!("{head}7{tail}")).unwrap();
    for model in ["m", "changed"] {
        let message = text(&run(&folder, &[model, "--resume", "c"], 1).stderr);
        assert!(message.contains("c: the checkpoint is of another model"), "{message}");
    }
}

#[test]
fn a_checkpoint_is_never_lost_to_wrong_usage() {
    let folder = tempdir().unwrap();
    run(&folder, &[BAKERY, "--checkpoint", "c"], 0);
    let saved = fs::read(folder.path().join("c")).unwrap();
    for flags in [
        &["--resume", "c", "--json", "c"][..],
        &["--checkpoint", "c", "--solution", "c"],
        &["--checkpoint", "-"],
        &["--checkpoint", "c", "--checkpoint-interval", "-1"],
        &["--resume", "c", "--warm-start", "c"],
    ] {
        run(&folder, &[&[BAKERY], flags].concat(), 2);
    }
    assert_eq!(fs::read(folder.path().join("c")).unwrap(), saved);
}

#[test]
#[cfg(not(feature = "mpi"))]
fn without_the_feature_mpi_says_how_to_get_it() {
    assert!(text(&run(".", &[BAKERY, "--mpi"], 2).stderr).contains("--features mpi"));
}
