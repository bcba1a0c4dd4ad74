use std::fs;

use crate::{Desk, assert_has};

/// Made-up accepted results as they were first stored, which every later release must still read.
const ACCEPTED_1: &str = include_str!("accepted-v1.csv");

/// A made-up solve: its model, its method, and its work, or else the status that it failed with.
type Solve<'a> = (&'a str, &'a str, Result<u64, &'a str>);

const A: Solve = ("set/a", "auto", Ok(1000));
const B: Solve = ("set/b", "auto", Ok(1000));
const A_LOST: Solve = ("set/a", "auto", Err("stalled"));
const B_LOST: Solve = ("set/b", "auto", Err("stalled"));

fn a_with(work: u64) -> Solve<'static> {
    ("set/a", "auto", Ok(work))
}

impl Desk {
    /// Stores the table of a night of January.
    fn store(&self, day: &str, tolerance: &str, solves: &[Solve]) {
        let mut table = "format,model,method,verdict,status,work,tolerance,time_limit\n".to_owned();
        for (model, method, outcome) in solves {
            let cells = match outcome {
                Ok(work) => format!("solved,optimal,{work}"),
                Err("wrong") => "wrong,optimal,".to_owned(),
                Err(status) => format!("unsolved,{status},"),
            };
            table += &format!("1,{model},{method},{cells},{tolerance},10\n");
        }
        fs::write(self.path(&format!("2026-01-{day}/results.csv")), table).unwrap();
    }

    #[track_caller]
    fn night(&self, code: i32, day: &str, solves: &[Solve]) -> String {
        self.store(day, "1e-8", solves);
        self.expect(code, &format!("judge 2026-01-{day}"))
    }
}

#[test]
fn a_regression_stands_until_it_is_mended() {
    let desk = Desk::new();
    assert_has(&desk.night(0, "01", &[A]), "No earlier night");
    for day in ["02", "02.2", "03"] {
        let listing = desk.night(3, day, &[A_LOST]);
        assert_has(&listing, "Lost: 1\n  set/a");
        assert_has(&listing, "against 2026-01-01\n");
        assert_eq!(desk.text(&format!("2026-01-{day}/comparison.txt")), listing);
    }
    assert_has(&desk.night(0, "04", &[A]), "No regressions");
}

#[test]
fn creep_adds_up_and_only_a_clear_gain_sets_the_pace() {
    let desk = Desk::new();
    let nights = [(1000, 0), (900, 0), (1150, 0), (1240, 0), (1260, 3), (500, 0), (1000, 3)];
    for (day, (work, code)) in (10..).zip(nights) {
        desk.night(code, &day.to_string(), &[a_with(work)]);
    }
    assert_eq!(desk.rows("accepted-1e-8.csv")[0].work, Some(500));
}

#[test]
fn what_is_gained_or_new_must_be_kept() {
    let desk = Desk::new();
    desk.night(0, "01", &[A_LOST]);
    assert_has(&desk.night(0, "02", &[A, B]), "Gained: 1");
    assert_has(&desk.night(3, "03", &[A_LOST, B_LOST]), "Lost: 2");
}

#[test]
fn a_wrong_answer_or_an_error_is_accepted_only_for_as_long_as_it_lasts() {
    for (fault, first_code) in [("wrong", 3), ("error", 0)] {
        let (desk, faulty) = (Desk::new(), ("set/a", "auto", Err(fault)));
        desk.night(first_code, "01", &[faulty]);
        desk.night(first_code, "02", &[faulty]);
        desk.expect(0, "accept 2026-01-02");
        desk.night(0, "03", &[faulty]);
        desk.night(0, "04", &[A_LOST]);
        assert_has(&desk.night(3, "05", &[faulty]), "Regressions: 1");
    }
}

#[test]
fn a_model_is_missed_but_not_a_method_or_a_peer() {
    let desk = Desk::new();
    desk.night(0, "01", &[A, B, ("set/a", "block", Ok(7)), ("set/a", "piqp", Ok(7))]);
    assert_has(&desk.night(0, "02", &[A, B]), "block was not run");
    assert_has(&desk.expect(3, "compare 2026-01-01 2026-01-02"), "new run: 1\n");
    assert_has(&desk.night(3, "03", &[A, B, ("set/a", "block", Ok(70))]), "Slower: 1");
    for day in ["04", "05"] {
        assert_has(&desk.night(3, day, &[A]), "missing from the new run: 1\n  set/b");
    }
    desk.expect(0, "accept 2026-01-05");
    desk.night(0, "06", &[A]);
}

#[test]
fn some_regressions_can_be_accepted_while_others_stand() {
    let desk = Desk::new();
    desk.night(0, "01", &[A, B, ("set/a", "block", Ok(7))]);
    let worse = [A_LOST, B_LOST, ("set/a", "block", Ok(70))];
    desk.night(3, "02", &worse);
    let before = desk.text("accepted-1e-8.csv");
    for words in ["a c", "se", "--methods explicit", "b --methods block"] {
        assert_has(&desk.expect(2, &format!("accept 2026-01-02 {words}")), "fits no regression");
    }
    assert_eq!(desk.text("accepted-1e-8.csv"), before);
    assert_has(&desk.expect(0, "accept 2026-01-02 a --methods auto"), "still stand: 2");
    assert_has(&desk.expect(0, "accept 2026-01-02 set/b"), "still stand: 1");
    assert_has(&desk.night(3, "03", &worse), "Slower: 1");
    assert_has(&desk.expect(0, "accept 2026-01-03 set"), "still stand: 0");
    desk.night(0, "04", &worse);
}

#[test]
fn each_tolerance_has_accepted_results_of_its_own() {
    let desk = Desk::new();
    desk.night(0, "01", &[A]);
    desk.store("02", "1e-4", &[a_with(10)]);
    assert_has(&desk.expect(0, "judge 2026-01-02"), "No earlier night at this tolerance");
    desk.night(0, "03", &[A]);
    assert_has(&desk.text("2026-01-03/report.html"), "Nights: 2");
}

#[test]
fn nights_from_before_results_were_accepted_are_judged_in_their_turn() {
    let desk = Desk::new();
    for (day, solves) in [("01", [A, B]), ("02", [A, B_LOST]), ("03", [A, B_LOST])] {
        desk.store(day, "1e-8", &solves);
        fs::write(desk.path(&format!("2026-01-{day}/comparison.txt")), "").unwrap();
    }
    fs::write(desk.path("2026-01-03/results.csv"), "damaged").unwrap();
    desk.store("04", "1e-8", &[a_with(1)]);
    assert_has(&desk.expect(1, "accept 2026-01-04"), "no finished night");
    let listing = desk.night(3, "05", &[A, B_LOST]);
    assert_has(&listing, "Lost: 1\n  set/b");
    assert_has(&listing, "Regressions: 1.");
    assert_has(&listing, "a night is left out");
}

#[test]
fn stored_accepted_results_are_read_and_damaged_ones_left_alone() {
    let desk = Desk::new();
    let damaged = ACCEPTED_1.replace("\n1,", "\n2,");
    fs::write(desk.path("accepted-1e-8.csv"), &damaged).unwrap();
    assert_has(&desk.night(1, "01", &[A]), "accepted-1e-8.csv: line 2 has format 2");
    assert_eq!(desk.text("accepted-1e-8.csv"), damaged);
    assert!(!desk.path("2026-01-01/comparison.txt").exists());

    fs::write(desk.path("accepted-1e-8.csv"), ACCEPTED_1).unwrap();
    assert_has(&desk.night(3, "01", &[A]), "work x2.00; the file has changed; against 2025-12-31");
}

#[test]
fn the_report_has_the_date_the_regressions_first_and_the_history() {
    let (desk, odd) = (Desk::new(), "set/<img>&");
    desk.night(0, "01<i>", &[A, B_LOST, (odd, "auto", Ok(5))]);
    desk.night(3, "02", &[a_with(1210), B, (odd, "auto", Err("<b>"))]);
    desk.night(0, "03", &[A, B, (odd, "auto", Ok(5))]);
    desk.expect(0, "report 2026-01-02");
    let page = desk.text("2026-01-02/report.html");
    let parts = [
        "<h1>ipalm benchmark 2026-01-02</h1>",
        "Regressions: 1",
        "<details open><summary>Lost: 1",
        "set/&lt;img&gt;&amp;",
        "<details><summary>Gained: 1",
        "Solved over the nights",
        "Counted work over the nights",
        "2026-01-02<td class=\"first\">2 of 3<td>110.0%",
        "2026-01-01&lt;i&gt;<td class=\"first\">2 of 3<td>100.0%",
    ];
    parts.iter().for_each(|part| assert_has(&page, part));
    assert!(parts.is_sorted_by_key(|part| page.find(part)));
    assert!(["<img>", "01<i>", "> <b>", "2026-01-03"].iter().all(|part| !page.contains(part)));
}

#[test]
fn a_peer_is_not_charged_for_what_it_does_not_take() {
    let desk = Desk::new();
    let declined = ("set/b", "peer", Err("unsupported"));
    desk.store("01", "1e-8", &[A, B, ("set/a", "peer", Ok(1)), declined]);
    desk.expect(0, "report 2026-01-01");
    assert_has(&desk.text("2026-01-01/report.html"), "<b>1</b> of 1 solved; it does not take 1");
    assert_has(&desk.expect(0, "compare 2026-01-01 2026-01-01"), "peer: solved 1 -> 1 of 1;");
}
