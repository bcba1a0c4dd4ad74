//! Disjoint sets, each a tree of links to parents. How two are joined is up to the caller.

/// The root of `node`'s tree. Halves the path on the way.
pub(crate) fn find_root(parents: &mut [u32], mut node: u32) -> u32 {
    while parents[node as usize] != node {
        parents[node as usize] = parents[parents[node as usize] as usize];
        node = parents[node as usize];
    }
    node
}
