//! The exchange between the owner of a row or column and the ranks that hold a copy of it.
//!
//! Partial sums go to the owner, and totals come back. So a dense line costs each rank one number
//! each way, however many ranks share it, and every copy gets the same bits.

use bytemuck::Pod;

use super::group::Ranks;

/// The indices here of the lines that are exchanged with one other rank, in an order that both know.
#[derive(Clone, Debug)]
pub(super) struct Route {
    pub rank: usize,
    pub indices: Vec<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Halo {
    pub(super) ranks: Ranks,
    /// Own lines of which others hold copies, and the copies that are held here, by rising rank.
    pub(super) lent: Vec<Route>,
    pub(super) borrowed: Vec<Route>,
}

impl Halo {
    /// Gives every holder of a line the combination of all their `values`. `meanwhile` runs twice:
    /// with 0 while the parts travel, and with 1 while the totals do.
    pub fn combine<T: Pod>(
        &self,
        values: &mut [T],
        combine: impl Fn(T, T) -> T,
        meanwhile: &mut dyn FnMut(usize),
    ) {
        self.carry([&self.borrowed, &self.lent], values, combine, &mut || meanwhile(0));
        self.carry([&self.lent, &self.borrowed], values, |_, total| total, &mut || meanwhile(1));
    }

    /// Gives each copy its owner's value.
    pub fn spread<T: Pod>(&self, values: &mut [T]) {
        self.carry([&self.lent, &self.borrowed], values, |_, own| own, &mut || ());
    }

    /// The exchange among the lines that have a new `index`. The owner of a copy that has one must
    /// have one too.
    pub fn restricted(&self, index: impl Fn(usize) -> Option<usize>) -> Self {
        let wanted = |&i: &u32| u8::from(index(i as usize).is_some());
        let asked: Vec<Vec<u8>> =
            self.borrowed.iter().map(|route| route.indices.iter().map(wanted).collect()).collect();
        let granted = self.deliver([&self.borrowed, &self.lent], &asked, &mut || ());
        let keep = |routes: &[Route], flags: &[Vec<u8>]| {
            let routes = routes.iter().zip(flags).map(|(route, flags)| {
                let kept = route.indices.iter().zip(flags).filter(|&(_, &flag)| flag > 0);
                let renumber = |(&i, _)| index(i as usize).expect("an owner keeps what is copied");
                Route { rank: route.rank, indices: kept.map(renumber).map(|i| i as u32).collect() }
            });
            routes.filter(|route| !route.indices.is_empty()).collect()
        };
        let (lent, borrowed) = (keep(&self.lent, &granted), keep(&self.borrowed, &asked));
        Self { ranks: self.ranks.clone(), lent, borrowed }
    }

    fn carry<T: Pod>(
        &self,
        [outward, inward]: [&[Route]; 2],
        values: &mut [T],
        combine: impl Fn(T, T) -> T,
        meanwhile: &mut dyn FnMut(),
    ) {
        let pack = |route: &Route| route.indices.iter().map(|&i| values[i as usize]).collect();
        let parcels: Vec<Vec<T>> = outward.iter().map(pack).collect();
        for (route, parcel) in
            inward.iter().zip(self.deliver([outward, inward], &parcels, meanwhile))
        {
            for (&i, value) in route.indices.iter().zip(parcel) {
                values[i as usize] = combine(values[i as usize], value);
            }
        }
    }

    fn deliver<T: Pod>(
        &self,
        [outward, inward]: [&[Route]; 2],
        parcels: &[Vec<T>],
        meanwhile: &mut dyn FnMut(),
    ) -> Vec<Vec<T>> {
        let mut arrived: Vec<_> =
            inward.iter().map(|route| vec![T::zeroed(); route.indices.len()]).collect();
        self.ranks.swap(
            outward.iter().zip(parcels).map(|(route, parcel)| (route.rank, &parcel[..])),
            inward.iter().zip(&mut arrived).map(|(route, parcel)| (route.rank, &mut parcel[..])),
            meanwhile,
        );
        arrived
    }
}
