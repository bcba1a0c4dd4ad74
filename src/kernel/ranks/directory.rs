//! Settles who owns each line, with no rank knowing of all: each keeps the directory of one range.

use std::ops::Range;

use super::group::Ranks;
use super::halo::{Halo, Route};

/// Lines in a run of this many get the same choice of owner.
const RUN: u32 = 32;

/// The lines that a rank holds, by their indices in the whole model: the copies, then the own ones
/// that are lent, then the rest. Each class rises.
#[derive(Debug, Default)]
pub(super) struct Holding {
    pub ids: Vec<u32>,
    /// Where the first two classes end.
    pub copies: usize,
    pub shared: usize,
}

impl Holding {
    /// The index here of a line that is held.
    pub fn find(&self, id: u32) -> usize {
        let within = |class: Range<usize>| {
            self.ids[class.clone()].binary_search(&id).ok().map(|k| class.start + k)
        };
        [self.shared..self.ids.len(), self.copies..self.shared, 0..self.copies]
            .into_iter()
            .find_map(within)
            .expect("the line is held")
    }
}

/// `held` rises, and lies below `whole`. With `adopts`, a line that nobody holds gets an owner too.
pub(super) fn settle(ranks: &Ranks, held: Vec<u32>, whole: usize, adopts: bool) -> (Holding, Halo) {
    let span = whole.div_ceil(ranks.count()).max(1);
    let by_rank = |ids: &[u32], rank: &dyn Fn(usize) -> usize| {
        let mut parcels = vec![Vec::new(); ranks.count()];
        ids.iter().enumerate().for_each(|(k, &id)| parcels[rank(k)].push(id));
        parcels
    };
    let claims = ranks.all_to_all(by_rank(&held, &|k| held[k] as usize / span));
    let range = whole.min(ranks.own() * span)..whole.min((ranks.own() + 1) * span);
    let (answers, orphans) = choose_owners(claims, range);
    let owners = ranks.all_to_all(answers).concat();

    let mut borrowed = by_rank(&held, &|k| owners[k] as usize);
    let mut private = std::mem::take(&mut borrowed[ranks.own()]);
    let lent = ranks.all_to_all(borrowed.clone());
    let sorted = |parcels: &[Vec<u32>]| {
        let mut ids = parcels.concat();
        ids.sort_unstable();
        ids.dedup();
        ids
    };
    let (copies, shared) = (sorted(&borrowed), sorted(&lent));
    private.retain(|id| shared.binary_search(id).is_err());
    if adopts {
        private.extend(orphans);
        private.sort();
    }
    let holding = Holding {
        copies: copies.len(),
        shared: copies.len() + shared.len(),
        ids: [copies, shared, private].concat(),
    };
    let routes = |parcels: Vec<Vec<u32>>| {
        let parcels = parcels.into_iter().enumerate().filter(|(_, ids)| !ids.is_empty());
        let indices = |ids: Vec<u32>| ids.into_iter().map(|id| holding.find(id) as u32).collect();
        parcels.map(|(rank, ids)| Route { rank, indices: indices(ids) }).collect()
    };
    let halo = Halo { ranks: ranks.clone(), lent: routes(lent), borrowed: routes(borrowed) };
    (holding, halo)
}

/// Turns each claim into the rank of its line's owner, and lists the lines without a claim. The
/// holders take turns, which spreads the owners of dense lines over all ranks.
fn choose_owners(mut claims: Vec<Vec<u32>>, range: Range<usize>) -> (Vec<Vec<u32>>, Vec<u32>) {
    let slot = |id: u32| id as usize - range.start;
    let mut turns = vec![0_u32; range.len()];
    claims.iter().flatten().for_each(|&id| turns[slot(id)] += 1);
    let ids = || range.clone().map(|id| id as u32);
    let orphans = ids().filter(|&id| turns[slot(id)] == 0).collect();
    ids().zip(&mut turns).for_each(|(id, holders)| *holders = id / RUN % (*holders).max(1));
    let mut owners = vec![0; range.len()];
    for (rank, ids) in claims.iter().enumerate() {
        for &id in ids {
            if turns[slot(id)] == 0 {
                owners[slot(id)] = rank as u32;
            }
            turns[slot(id)] = turns[slot(id)].wrapping_sub(1);
        }
    }
    claims.iter_mut().flatten().for_each(|id| *id = owners[slot(*id)]);
    (claims, orphans)
}
