//! Files that released versions wrote, for the bakery, still open whole.

use std::fs;
use std::path::{Path, PathBuf};

use ipalm::cli::IterationLog;
use ipalm::{Checkpoint, Model, WarmStart};

use crate::{BAKERY, json, run};

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/stored").join(name)
}

#[test]
fn results_and_solutions_give_back_their_point() {
    let model = Model::read(BAKERY).unwrap();
    let result = json(&fs::read(stored("result-v1.json")).unwrap());
    let [whole, columns] = ["result-v1.json", "solution-v1.sol"]
        .map(|name| WarmStart::read(&model, stored(name)).unwrap());
    assert_eq!(
        serde_json::json!([whole.x, whole.y]),
        serde_json::json!([result["x"], result["y"]])
    );
    assert_eq!(columns.x, whole.x);
}

#[test]
fn a_checkpoint_gives_back_its_whole_state() {
    let (checkpoint, folder) =
        (Checkpoint::of(&Model::read(BAKERY).unwrap()), tempfile::tempdir().unwrap());
    for name in ["checkpoint-v1", "checkpoint-v2"] {
        let (old, new) = (stored(name), folder.path().join("again"));
        checkpoint.write(&checkpoint.read(&old).unwrap(), &new).unwrap();
        assert_eq!(fs::read(new).unwrap(), fs::read(old).unwrap(), "{name}");
    }
}

#[test]
fn a_log_keeps_every_row() {
    let text = fs::read_to_string(stored("log-v1.csv")).unwrap();
    let mut again = Vec::new();
    IterationLog::read(stored("log-v1.csv")).unwrap().write(&mut again).unwrap();
    assert_eq!(String::from_utf8(again).unwrap(), text);
}

#[test]
fn a_new_result_has_every_field_of_an_old_one() {
    let new = json(&run(".", &[BAKERY, "--json", "-"], 0).stdout);
    let old = json(&fs::read(stored("result-v1.json")).unwrap());
    for (field, value) in old.as_object().unwrap() {
        let kinds = [value, &new[field]].map(std::mem::discriminant);
        assert!(new.get(field).is_some() && kinds[0] == kinds[1], "{field}");
    }
}
