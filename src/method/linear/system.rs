//! The system as a method sees it: a factor and the light rows beside it, planned anew when they no
//! longer serve.

use std::sync::Arc;

use super::factor::Factor;
use super::guard::Guard;
use super::layout::Layout;
use super::light::LightRows;
use super::weight::Weights;
use crate::method::Monitor;
use crate::method::halt::Halt;
use crate::scale::Scaled;

/// Refinement carries this many heavy rows outside the factor, at about a correction each.
const STRAGGLERS: usize = 8;
/// Light rows are a burden once steps have taken the second number of solves beyond the first each.
const SOLVES: (u64, u64) = (9, 50);
/// Rows that are about to become heavy come back too, which multiplies all that have by this.
const FORESIGHT: usize = 2;

pub(crate) struct System {
    /// The size of H below which a column has nothing of its own to guard from growth. Zero at first.
    pub slight: f64,
    /// What the factor has in H beyond the matrix. Refinement takes it out again.
    pub ridge: f64,
    scaled: Arc<Scaled>,
    factor: Factor,
    light: Option<LightRows>,
    /// The most light rows that a plan was tried with, and whether one was tried with pairs.
    most_light: usize,
    has_tried_pairs: bool,
    /// The solves with this plan that were beyond the usual.
    solves: u64,
}

impl System {
    /// Takes the memory for the factorisation of `scaled`, which `layout` was made for.
    pub fn new(
        scaled: &Arc<Scaled>,
        layout: Arc<Layout>,
        monitor: &mut Monitor,
    ) -> Result<Self, Halt> {
        let most_light = layout.light.len();
        let (factor, light) = build(scaled, layout, monitor)?;
        let scaled = scaled.clone();
        Ok(Self {
            slight: 0.0,
            ridge: 0.0,
            scaled,
            factor,
            light,
            most_light,
            has_tried_pairs: false,
            solves: 0,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.factor.layout
    }

    /// The diagonal of Q.
    pub fn curvature(&self) -> &[f64] {
        &self.factor.curvature
    }

    /// Whether [`Guard::growth`] changes anything.
    pub fn guards_growth(&self) -> bool {
        self.factor.links.has_early_row()
    }

    /// Plans anew if the light rows have become a burden under `diagonal`, or if a dear factor has
    /// many more that it could leave out.
    pub fn follow(&mut self, diagonal: &[f64], monitor: &mut Monitor) -> Result<(), Halt> {
        let (scaled, layout) = (&self.scaled, &self.factor.layout);
        let weights = Weights { scaled, diagonal, curvature: &self.factor.curvature };
        let is_burdened = !layout.light.is_empty()
            && (self.solves > SOLVES.1 || weights.count_heavy(&layout.light) > STRAGGLERS);
        let other = if is_burdened {
            let light = weights.light_rows();
            let back = self.most_light.saturating_sub(light.len());
            let back = if layout.is_dear() { back } else { FORESIGHT * back };
            let light = weights.lightest(light, self.most_light.saturating_sub(back));
            Some(layout.without(scaled, light, monitor)?)
        } else if layout.is_dear()
            && let light = weights.light_rows()
            && light.len() > 2 * self.most_light
        {
            self.most_light = light.len();
            layout.lighter(scaled, light, monitor)?
        } else {
            None
        };
        self.turn_to(other, monitor).map(drop)
    }

    /// Turns to 2 × 2 pivots for the free columns. Returns false if there are none to be had.
    pub fn pair_free_columns(&mut self, monitor: &mut Monitor) -> Result<bool, Halt> {
        if self.layout().has_pairs() || std::mem::replace(&mut self.has_tried_pairs, true) {
            return Ok(false);
        }
        match self.layout().paired(&self.scaled, monitor).and_then(|it| self.turn_to(it, monitor)) {
            Err(Halt::Refused(_)) => Ok(false),
            outcome => outcome,
        }
    }

    fn turn_to(&mut self, layout: Option<Layout>, monitor: &mut Monitor) -> Result<bool, Halt> {
        let Some(layout) = layout else { return Ok(false) };
        (self.factor, self.light) = build(&self.scaled, layout.into(), monitor)?;
        self.solves = 0;
        Ok(true)
    }

    /// Factorises for `diagonal`, which holds H and then D. Returns false on overflow.
    pub fn factorise(
        &mut self,
        diagonal: &[f64],
        guard: Guard,
        monitor: &mut Monitor,
    ) -> Result<bool, Halt> {
        let Self { factor, light, ridge, slight, .. } = self;
        self.solves = self.solves.saturating_sub(SOLVES.0);
        if let Some(light) = light
            && !light.factorise(diagonal, &factor.curvature, guard, *slight, monitor)?
        {
            return Ok(false);
        }
        factor.factorise(diagonal, guard, [*ridge, *slight], monitor)
    }

    /// Solves for `rhs` = (f, g) as well as the factor can, and gives `solution` = (dx, dy).
    pub fn solve_unchecked(&mut self, rhs: &[f64], solution: &mut [f64]) {
        match &mut self.light {
            None => self.factor.solve(rhs, solution),
            Some(light) => light.solve(&mut self.factor, rhs, solution),
        }
    }

    /// Solves, and also gives the `image` of the solution under the exact matrix, which is `rhs`
    /// but for the error of the solve.
    pub fn solve(&mut self, rhs: &[f64], solution: &mut [f64], image: &mut [f64]) {
        self.solve_unchecked(rhs, solution);
        self.solves += 1;
        self.factor.image(rhs, solution, image);
        if let Some(light) = &self.light {
            light.complete_image(&self.factor.layout.form.roles, solution, image);
        }
    }
}

fn build(
    scaled: &Arc<Scaled>,
    layout: Arc<Layout>,
    monitor: &mut Monitor,
) -> Result<(Factor, Option<LightRows>), Halt> {
    if layout.light.is_empty() {
        return Ok((Factor::new(scaled, layout, monitor)?, None));
    }
    let light = LightRows::new(scaled, &layout.light, monitor)?;
    Ok((Factor::new(&scaled.with_empty_rows(&layout.light).into(), layout, monitor)?, Some(light)))
}
