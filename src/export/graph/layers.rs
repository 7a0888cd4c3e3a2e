//! Which layer each state is in, and which transitions get an arrow from box to box.

use lectern_kit::figure::Graph;

/// Layout takes time for each layer that an arrow crosses, and cannot be interrupted.
const MOST_CROSSED: usize = 3000;

/// The longest way from the start to each state, leaving out the steps that close a cycle.
pub fn depths(graph: &Graph) -> Vec<usize> {
    let count = graph.states.len();
    let mut next = vec![Vec::new(); count];
    graph.transitions.iter().for_each(|step| next[step.from].push(step.to));

    let mut seen = vec![false; count];
    let mut finished = Vec::new();
    let mut path: Vec<_> = next.first().map(|targets| (0, targets.iter())).into_iter().collect();
    while let Some((state, targets)) = path.last_mut() {
        seen[*state] = true;
        match targets.find(|target| !seen[**target]) {
            Some(&target) => path.push((target, next[target].iter())),
            None => finished.extend(path.pop().map(|(state, _)| state)),
        }
    }
    let mut depths = vec![0; count];
    let mut placed = vec![false; count];
    for &state in finished.iter().rev() {
        placed[state] = true;
        for &target in next[state].iter().filter(|target| !placed[**target]) {
            depths[target] = depths[target].max(depths[state] + 1);
        }
    }
    depths
}

/// For each transition, whether to route it. One into each state holds that state in its layer,
/// and the rest are taken shortest first. A step from a state to itself needs no route.
pub fn routed(graph: &Graph, depths: &[usize]) -> Vec<bool> {
    let mut routed = vec![false; graph.transitions.len()];
    let mut held = vec![false; depths.len()];
    let mut others = Vec::new();
    for (index, step) in graph.transitions.iter().enumerate() {
        if depths[step.to] == depths[step.from] + 1 && !held[step.to] {
            (routed[index], held[step.to]) = (true, true);
        } else if step.from != step.to {
            others.push((depths[step.from].abs_diff(depths[step.to]), index));
        }
    }
    others.sort_unstable();
    let mut crossed = depths.len();
    for (length, index) in others {
        crossed += length;
        routed[index] = crossed <= MOST_CROSSED;
    }
    routed
}
