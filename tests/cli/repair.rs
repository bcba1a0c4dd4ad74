//! From `infeasible` to a repair.

use std::fs;

use tempfile::{TempDir, tempdir};

use super::{is_near, json, run, text};

/// Twenty plants of capacity 10 feed one market, which asks for 230.
fn short_supply() -> TempDir {
    let each = |line: fn(u32) -> String| (1..=20).map(line).collect::<String>();
    let (made, shipped) = (each(|k| format!(" + {k} make{k}")), each(|k| format!(" + ship{k}")));
    let rows = each(|k| format!("flow_{k}: make{k} - ship{k} = 0\ncap_{k}: make{k} <= 10\n"));
    let folder = tempdir().unwrap();
    let model = format!("min\n{made}\nst\n{rows}demand: {shipped} = 230\nend\n");
    fs::write(folder.path().join("plan.lp"), model).unwrap();
    folder
}

#[test]
fn a_large_conflict_leads_with_its_shortfall_and_inequalities() {
    let folder = short_supply();
    let summary = text(&run(&folder, &["plan.lp"], 3).stdout);
    let places = ["by 3.000e+01", "20 rows cap_* <= 2.000e+02", "20 rows flow_*"];
    let places = places.map(|words| summary.find(words));
    assert!(places[0].is_some() && places.is_sorted(), "{summary}");
}

#[test]
fn a_repair_follows_the_weights_and_writes_the_mended_model() {
    let folder = short_supply();
    let weights = ["--row-weight", "inf", "--row-weight", "cap_*=2", "--bound-weight", "inf"];
    let flags = ["plan.lp", "--repair", "--relaxed-model", "mended.mps", "--json", "-"];
    let output = run(&folder, &[&flags[..], &weights].concat(), 0);
    let result = json(&output.stdout);
    assert!(is_near(&result["relaxation_change"], 60.0) && is_near(&result["objective"], 2130.0));
    assert!(text(&output.stderr).contains("row cap_1 <= 10.0 moves by 3.0"));
    let mended = json(&run(&folder, &["mended.mps", "--json", "-"], 0).stdout);
    assert!(is_near(&mended["objective"], 2130.0));

    let unknown = run(&folder, &["plan.lp", "--repair", "--row-weight", "kap*=1"], 2);
    assert!(text(&unknown.stderr).contains("no row is named so"));
}
