//! The parts of a figure: scales, a panel of lines, and the legend.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::thin::thin;
use crate::cli::text::printable;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;
pub(super) type Line = Vec<(f64, f64)>;

/// Okabe and Ito's palette, which colour-blind readers can tell apart, with a purple and a grey.
/// Its red comes late, because the report uses red for what is wrong.
const PALETTE: [RGBColor; 9] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(30, 30, 30),
    RGBColor(117, 80, 190),
    RGBColor(213, 94, 0),
    RGBColor(140, 140, 140),
];
const INK: RGBColor = RGBColor(31, 41, 55);
const FAINT_INK: RGBColor = RGBColor(100, 110, 125);
const GRID: RGBColor = RGBColor(232, 235, 239);

/// Values below 1e-16 are rounding noise and lie on a panel's floor, as zero does. The ceiling
/// keeps a run that blew up from flattening the others.
const DECADES: Range<f64> = -16.0..40.0;
/// The most labels that fit on each axis.
const X_LABELS: usize = 7;
const Y_LABELS: usize = 11;
/// The same for dates, and for a low panel.
const FEW_LABELS: usize = 5;
/// A line is thinned to its extremes in strips of this many pixels.
const STRIP: u32 = 2;
/// In pixels: the legend's margin, its line height, a generous letter and the sample of a line.
const MARGIN: i32 = 14;
const LINE_HEIGHT: i32 = 22;
const LETTER: i32 = 8;
const SWATCH: i32 = 22;

pub(super) fn colour(index: usize) -> RGBColor {
    PALETTE[index % PALETTE.len()]
}

/// The least and the greatest of the positive, finite `values`, or ones if there are none.
pub(super) fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values
        .filter(|value| *value > 0.0 && value.is_finite())
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or((1.0, 1.0))
}

/// How values are placed along an axis.
#[derive(Clone, Copy)]
pub(super) enum Scale<'a> {
    /// From zero to this value.
    Linear(f64),
    /// Logarithmic, between these powers of ten.
    Decades(f64, f64),
    /// Between these values, with labels at whole numbers.
    Whole(f64, f64),
    /// One of these names at each whole number from zero.
    Names(&'a [&'a str]),
}

impl Scale<'_> {
    /// A little more than the span of `values`, so that a change of one shows among hundreds.
    pub fn around(values: impl Iterator<Item = f64>) -> Self {
        // The shift keeps a zero among the values.
        let (least, greatest) = extent(values.map(|value| value + 1.0));
        let margin = (0.05 * (greatest - least)).max(1.0);
        Self::Whole((least - 1.0 - margin).max(0.0), greatest - 1.0 + margin)
    }

    /// The whole decades that hold `values`.
    pub fn decades(values: impl Iterator<Item = f64>) -> Self {
        let (least, greatest) = extent(values);
        let first = least.log10().floor().clamp(DECADES.start, DECADES.end - 1.0);
        Self::Decades(first, greatest.log10().ceil().clamp(first + 1.0, DECADES.end))
    }

    fn range(self) -> Range<f64> {
        match self {
            Self::Linear(end) => 0.0..end.clamp(10f64.powf(DECADES.start), 10f64.powf(DECADES.end)),
            Self::Decades(first, last) | Self::Whole(first, last) => first..last,
            Self::Names(names) => -0.5..names.len() as f64 - 0.5,
        }
    }

    fn place(self, value: f64) -> f64 {
        let position = match self {
            Self::Decades(..) => value.max(0.0).log10(),
            _ => value,
        };
        position.clamp(self.range().start, self.range().end)
    }

    /// No more labels than decades, so that each is a whole power.
    fn labels(self, most: usize) -> usize {
        match self {
            Self::Linear(_) => most,
            Self::Decades(first, last) => most.min((last - first) as usize + 1),
            Self::Whole(..) | Self::Names(_) => FEW_LABELS,
        }
    }

    fn label(self, position: f64) -> String {
        // Single precision hides the rounding error in a tick's position.
        let (value, power) = (position as f32, position.round() as i32);
        match self {
            Self::Linear(_) if value == 0.0 || (1e-5..1e6).contains(&value) => format!("{value}"),
            Self::Linear(_) => format!("{value:e}"),
            Self::Decades(..) if (-2..=3).contains(&power) => {
                format!("{}", 10f64.powi(power) as f32)
            }
            Self::Decades(..) => format!("1e{power}"),
            Self::Whole(..) | Self::Names(_) if (position - position.round()).abs() > 1e-6 => {
                String::new()
            }
            Self::Whole(..) => power.to_string(),
            Self::Names(names) => names.get(power as usize).map_or("".into(), |n| printable(n)),
        }
    }
}

/// One pair of axes.
pub(super) struct Panel<'a> {
    pub title: &'a str,
    pub x_name: &'a str,
    pub x: Scale<'a>,
    pub y: Scale<'a>,
}

impl Panel<'_> {
    /// Draws each line in the colour of its position, with a dot where it ends.
    pub fn draw(&self, area: &Area, lines: &[Line]) -> Drawn {
        let Self { title, x_name, x, y } = *self;
        let mut chart = ChartBuilder::on(area)
            .caption(title, font(16, &INK))
            .margin(6)
            .margin_right(22)
            .x_label_area_size(36)
            .y_label_area_size(46)
            .build_cartesian_2d(x.range(), y.range())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .axis_style(GRID)
            .label_style(font(14, &FAINT_INK))
            .x_desc(x_name)
            .x_labels(x.labels(X_LABELS))
            .y_labels(y.labels(Y_LABELS))
            .x_label_formatter(&|&position| x.label(position))
            .y_label_formatter(&|&position| y.label(position))
            .draw()?;
        let strips = f64::from(chart.plotting_area().dim_in_pixel().0 / STRIP);
        let strip = (x.range().end - x.range().start) / strips;
        for (index, line) in lines.iter().enumerate() {
            let known = line.iter().filter(|point| !point.0.is_nan() && !point.1.is_nan());
            let placed: Line = known.map(|point| (x.place(point.0), y.place(point.1))).collect();
            let style = colour(index).mix(0.9);
            chart.draw_series(LineSeries::new(thin(&placed, strip), style.stroke_width(2)))?;
            chart.draw_series(placed.last().map(|&end| Circle::new(end, 3, style.filled())))?;
        }
        Ok(())
    }
}

/// A title, and below it the names of the lines, wrapped to the figure's width.
pub(super) struct Legend {
    title: String,
    /// The colour, the name and the position of each entry.
    entries: Vec<(RGBColor, String, (i32, i32))>,
    pub height: u32,
}

/// Lays out those of `names` that are marked as shown.
pub(super) fn legend<'a>(
    title: &str,
    names: impl Iterator<Item = (&'a str, bool)>,
    width: u32,
) -> Legend {
    let (mut left, mut top) = (MARGIN, MARGIN + if title.is_empty() { 0 } else { LINE_HEIGHT });
    let mut entries = Vec::new();
    for (index, (name, _)) in names.enumerate().filter(|(_, (_, shown))| *shown) {
        let room = SWATCH + LETTER * name.chars().count() as i32 + MARGIN;
        if left > MARGIN && left + room > width as i32 {
            (left, top) = (MARGIN, top + LINE_HEIGHT);
        }
        entries.push((colour(index), printable(name), (left, top)));
        left += room;
    }
    Legend { title: printable(title), entries, height: (top + LINE_HEIGHT) as u32 }
}

impl Legend {
    pub fn draw(&self, area: &Area) -> Drawn {
        let bold = ("sans-serif", 19, FontStyle::Bold).into_font().color(&INK);
        area.draw_text(&self.title, &bold, (MARGIN, MARGIN - 4))?;
        for (colour, name, (left, top)) in &self.entries {
            let swatch = [(*left, top + 5), (left + SWATCH - 6, top + 5)];
            area.draw(&PathElement::new(swatch, colour.stroke_width(3)))?;
            area.draw_text(name, &font(16, &INK), (left + SWATCH, *top))?;
        }
        Ok(())
    }
}

fn font(size: u32, colour: &RGBColor) -> TextStyle<'_> {
    ("sans-serif", size).into_font().color(colour)
}
