//! Draws the paper's first example, in which the central path has no limit and the trajectories
//! have one, to the SVG file named by the first argument or else to `example1.svg`.

#[path = "problems/swing.rs"]
mod swing;

use std::error::Error;
use std::ffi::OsString;

use ipalm::paper::{Plain, Trajectory};
use plotters::coord::Shift;
use plotters::prelude::*;
use swing::{STARTS, central_path};

/// The heights that the figure shows. y falls like 4/t², so t = 1e4 takes it below them.
const LOWEST: f64 = 1e-6;
const END: f64 = 1e4;
const SAMPLES: u32 = 400;
const FONT: (&str, u32) = ("sans-serif", 16);

type Panel<'a> = DrawingArea<SVGBackend<'a>, Shift>;

fn main() -> Result<(), Box<dyn Error>> {
    let program = swing::program()?;
    let times: Vec<_> = [0.0].into_iter().chain(geometric(1e-4, END)).collect();
    let follow = |start: &[f64; 2]| program.trajectory(&Plain::default(), (start, &[]), &times);
    let paths = STARTS.iter().map(follow).collect::<Result<Vec<_>, _>>()?;

    println!("{:>12}{:>12}{:>10}", "start", format!("x({END:e})"), format!("y({END:e})"));
    for ([x, y], path) in STARTS.iter().zip(&paths) {
        let last = &path.points.last().ok_or("the trajectory broke down at its start")?.x;
        println!("{:>12}{:>12.6}{:>10.1e}", format!("({x}, {y})"), last[0], last[1]);
    }

    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (1100, 560)).into_drawing_area();
    area.fill(&WHITE)?;
    let (left, right) = area.split_horizontally(700);
    draw(&left, "The central path (blue) and six trajectories", (-2.0, 2.0), &paths)?;
    draw(&right, "The first trajectory, magnified", (-1.505, -1.475), &paths[..1])?;
    area.present()?;
    drop((left, right, area));
    let file: OsString = std::env::args_os().nth(1).unwrap_or_else(|| "example1.svg".into());
    std::fs::write(&file, svg)?;
    println!("The figure is in {}.", file.display());
    Ok(())
}

/// Numbers from `first` to `last`, evenly spaced on a logarithmic scale.
fn geometric(first: f64, last: f64) -> impl Iterator<Item = f64> {
    (0..=SAMPLES).map(move |k| first * (last / first).powf(f64::from(k) / f64::from(SAMPLES)))
}

/// Draws `paths`, and the central path if all of it lies between `left` and `right`.
fn draw(
    panel: &Panel,
    caption: &str,
    (left, right): (f64, f64),
    paths: &[Trajectory],
) -> Result<(), Box<dyn Error>> {
    let mut chart = ChartBuilder::on(panel)
        .caption(caption, (FONT.0, 20))
        .margin(20)
        .set_left_and_bottom_label_area_size(56)
        .build_cartesian_2d(left..right, (LOWEST..1.0).log_scale())?;
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0).x_labels(5).label_style(FONT).x_desc("x").y_desc("y");
    mesh.y_label_formatter(&|y| format!("{y:.0e}")).draw()?;
    if left <= -1.0 && right >= 1.0 {
        let points = geometric(1.0, LOWEST).map(|y| (central_path(y), y));
        chart.draw_series(LineSeries::new(points, BLUE.stroke_width(2)))?;
    }
    for path in paths {
        let points = path.points.iter().map(|at| (at.x[0], at.x[1])).filter(|at| at.1 >= LOWEST);
        chart.draw_series(LineSeries::new(points, MAGENTA.stroke_width(2)))?;
    }
    Ok(())
}
