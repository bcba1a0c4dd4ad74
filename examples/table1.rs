//! Prints the paper's Table 1 and draws the figure of its second example, to the SVG file named by
//! the first argument or else to `example2.svg`.

#[path = "problems/quartic.rs"]
mod quartic;

use std::error::Error;

use ipalm::paper::{Plain, Trajectory, Waypoint};
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use quartic::{AFFINE_START, START, distance, least, residual};

/// The figure's time span, which shows both paths settle, and its number of samples.
const SPAN: f64 = 20.0;
const SAMPLES: u32 = 200;
const Y_COLOUR: RGBColor = RGBColor(0, 140, 60);

fn main() -> Result<(), Box<dyn Error>> {
    let program = quartic::program()?;
    let paths = |times: &[f64]| {
        let solution = program.trajectory(&Plain::default(), START, times)?;
        program.affine_trajectory(AFFINE_START, times).map(|affine| (solution, affine))
    };

    let ends: Vec<_> = (1..=9).map(|power| 10_f64.powi(power)).collect();
    let (solution, affine) = paths(&ends)?;
    print_table(&ends, &solution, &affine);

    let times: Vec<_> = (0..=SAMPLES).map(|k| SPAN * f64::from(k) / f64::from(SAMPLES)).collect();
    let (solution, affine) = paths(&times)?;
    let file = std::env::args_os().nth(1).unwrap_or_else(|| "example2.svg".into());
    std::fs::write(&file, draw(&solution, &affine)?)?;
    println!("The figure is in {}.", file.display());
    Ok(())
}

fn print_table(ends: &[f64], solution: &Trajectory, affine: &Trajectory) {
    println!("sp: the paper's solution path; ap: the affine-scaling path\n");
    println!(
        "{:5}{:>20}{:>20}{:>20}{:>10}",
        "", "‖x(T) − x*‖∞", "‖Ax(T) − b‖", "min(x(T))", "κ(T)"
    );
    let heads = ["sp", "ap", "sp", "ap", "sp", "ap", "ap"].map(|head| format!("{head:>10}"));
    println!("{:>5}{}", "T", heads.concat());
    for (k, end) in ends.iter().enumerate() {
        let (sp, ap) = (solution.points.get(k), affine.points.get(k));
        let both = |measure: fn(&[f64]) -> f64| [sp, ap].map(|at| at.map(|at| measure(&at.x)));
        let values = [distance, residual, least].into_iter().flat_map(both);
        let cells: String = values.chain([ap.and_then(|at| at.condition)]).map(cell).collect();
        println!("{end:>5e}{cells}");
    }
    println!();
    for (name, path) in [("solution", solution), ("affine-scaling", affine)] {
        if let Some(time) = path.breakdown {
            println!("The {name} path broke down at t = {time:.1e}.");
        }
    }
}

/// A number as the paper prints it: 2.7e-2, 1.2e+3, 0, or NaN past a breakdown.
fn cell(value: Option<f64>) -> String {
    let text = match value {
        None => "NaN".into(),
        Some(0.0) => "0".into(),
        Some(value) => format!("{value:.1e}").replace('e', "e+").replace("+-", "-"),
    };
    format!("{text:>10}")
}

fn draw(solution: &Trajectory, affine: &Trajectory) -> Result<String, Box<dyn Error>> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (800, 560)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption("The solution path (sp) and the affine-scaling path (ap)", ("sans-serif", 22))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(48)
        .build_cartesian_2d(0.0..SPAN, -1.5..1.25)?;
    chart.configure_mesh().max_light_lines(0).label_style(("sans-serif", 16)).x_desc("t").draw()?;

    let curve = |path: &Trajectory, value: &dyn Fn(&Waypoint) -> f64| -> Vec<_> {
        path.points.iter().map(|at| (at.time, value(at))).collect()
    };
    let coordinates = |path| (0..3).map(|j| curve(path, &|at| at.x[j])).collect();
    let multipliers = (0..2).map(|i| curve(solution, &|at| at.y[i])).collect();
    let combination = vec![curve(solution, &|at| (at.y[0] + 2.0 * at.y[1]) / 3.0)];
    // A dash with no gap is a solid line.
    let groups: [(_, Vec<_>, _, _); 4] = [
        ("sp: x₁, x₂, x₃", coordinates(solution), MAGENTA, 0),
        ("ap: x₁, x₂, x₃", coordinates(affine), BLUE, 0),
        ("sp: y₁, y₂", multipliers, Y_COLOUR, 4),
        ("sp: (y₁ + 2y₂)/3", combination, Y_COLOUR, 0),
    ];
    for (label, curves, colour, gap) in groups {
        let style = colour.stroke_width(2);
        let lines = curves.into_iter().map(|points| DashedPathElement::new(points, 8, gap, style));
        chart
            .draw_series(lines)?
            .label(label)
            .legend(move |(x, y)| DashedPathElement::new([(x, y), (x + 20, y)], 8, gap, style));
    }
    let mut legend = chart.configure_series_labels();
    legend.position(SeriesLabelPosition::Coordinate(500, 70)).label_font(("sans-serif", 16));
    legend.background_style(WHITE).border_style(BLACK).draw()?;
    area.present()?;
    drop(chart);
    drop(area);
    Ok(svg)
}
