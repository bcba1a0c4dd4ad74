//! Additions to the factorised diagonal that keep the pivots clear of rounding error. Refinement
//! takes them out again.

use super::layout::Layout;
use crate::kernel::Rows;
use crate::scale::Scaled;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard {
    /// A share of all that is summed into a pivot, for equations that depend on others.
    pub rounding: f64,
    /// A share of what a row's pivot would get from the kept columns that come after it. A much
    /// smaller pivot would swamp those columns' own entries.
    pub growth: f64,
}

/// The entries of A in the kept columns, but for those within a 2 × 2 pivot, by rising `early`.
pub(super) struct Links(Vec<Link>);

/// An entry, by the places of the two nodes that it joins.
struct Link {
    early: u32,
    late: u32,
    square: f64,
    is_row_early: bool,
    /// The other place of the early one's 2 × 2 pivot, and the square of the entry between them.
    pair: Option<(u32, f64)>,
}

impl Links {
    pub fn new(scaled: &Scaled, layout: &Layout) -> Self {
        let (Layout { form, symbolic, .. }, m) = (layout, scaled.at.cols());
        let (places, mut links) = (symbolic.places(), Vec::new());
        let mut pairs = vec![None; if symbolic.pairs().is_empty() { 0 } else { places.len() }];
        for &[i, node] in symbolic.pairs() {
            let entry = scaled.at.get(form.kept[node as usize - m] as usize, i as usize);
            let (square, [row, own]) =
                (entry.map_or(0.0, |a| a * a), [i, node].map(|k| places[k as usize]));
            (pairs[row as usize], pairs[own as usize]) = (Some((own, square)), Some((row, square)));
        }
        for (&j, &own) in form.kept.iter().zip(&places[m..]) {
            links.extend(scaled.at.entries(j as usize).filter_map(|(i, value)| {
                let (early, late) = (places[i].min(own), places[i].max(own));
                let pair = pairs.get(early as usize).copied().flatten();
                let link =
                    Link { early, late, square: value * value, is_row_early: late == own, pair };
                pair.is_none_or(|(other, _)| other != late).then_some(link)
            }));
        }
        links.sort_unstable_by_key(|link| link.early);
        Self(links)
    }

    /// Whether the guard against growth has anything to act on.
    pub fn has_early_row(&self) -> bool {
        self.0.iter().any(Link::may_swamp)
    }

    /// Raises the rows' pivots by the share `growth`, through `raise`. Then turns the `sizes` of the
    /// diagonal into those of all that is summed into each pivot. A column counts as at least `slight`.
    pub fn weigh(
        &self,
        sizes: &mut [f64],
        growth: f64,
        slight: f64,
        mut raise: impl FnMut(usize, f64),
    ) {
        for link in self.0.iter().filter(|link| link.may_swamp()) {
            let addition = growth * link.square / sizes[link.late as usize].max(slight);
            raise(link.early as usize, addition);
            sizes[link.early as usize] += addition;
        }
        for link in &self.0 {
            let paired = link.pair.map_or(0.0, |(other, square)| square / sizes[other as usize]);
            sizes[link.late as usize] += link.square / (sizes[link.early as usize] + paired);
        }
    }
}

impl Link {
    fn may_swamp(&self) -> bool {
        self.is_row_early && self.pair.is_none()
    }
}
