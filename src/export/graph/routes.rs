//! Arrows as curves. Within a layer of boxes or labels an arrow runs straight down the lane kept
//! for it, and it bends only between layers, where there is nothing to hit.

use std::collections::HashMap;

use super::block::{Block, Point};

/// The straight end of an arrow, on which its head sits.
const NECK: f64 = 9.0;

pub struct Way {
    /// Of its transition.
    pub index: usize,
    pub upper: usize,
    pub lower: usize,
    pub rises: bool,
    /// The middle of its lane in each layer between the two states, from the top.
    pub through: Vec<Point>,
}

/// A path for each label. It is empty where there is no way.
pub fn routes(ways: &[Way], boxes: &[Block], labels: &[Block]) -> Vec<Vec<Point>> {
    let layer = |y: f64| (y * 4.0 + 0.25).floor() as i64;
    let mut reaches = HashMap::new();
    for block in boxes.iter().chain(ways.iter().map(|way| &labels[way.index])) {
        let reach = reaches.entry(layer(block.y)).or_insert(0.0);
        *reach = (block.height / 2.0).max(*reach);
    }
    let reach = |y: f64| reaches.get(&layer(y)).copied().unwrap_or(0.0);
    let tops = ports(ways, boxes, |way| (way.upper, way.through.first()));
    let bottoms = ports(ways, boxes, |way| (way.lower, way.through.last()));

    let mut paths = vec![Vec::new(); labels.len()];
    for ((way, top), bottom) in ways.iter().zip(tops).zip(bottoms) {
        let upper = &boxes[way.upper];
        let lower = &boxes[way.lower];
        let (upper_neck, lower_neck) = if way.rises { (NECK, 0.0) } else { (0.0, NECK) };
        let mut stops =
            vec![(top, upper.bottom_right().1), (top, upper.y + reach(upper.y) + upper_neck)];
        stops.extend(way.through.iter().flat_map(|&(x, y)| [(x, y - reach(y)), (x, y + reach(y))]));
        stops.push((bottom, lower.y - reach(lower.y) - lower_neck));
        stops.push((bottom, lower.top_left().1));
        if way.rises {
            stops.reverse();
        }
        paths[way.index] = curves(&stops);
    }
    paths
}

/// Where each arrow meets a box: spread along its side, in an order that keeps them from crossing.
fn ports(ways: &[Way], boxes: &[Block], end: fn(&Way) -> (usize, Option<&Point>)) -> Vec<f64> {
    let mut sides = vec![Vec::new(); boxes.len()];
    for (index, (state, lane)) in ways.iter().map(end).enumerate() {
        sides[state].push((lane.map_or(0.0, |lane| lane.0), index));
    }
    let mut ports = vec![0.0; ways.len()];
    for (block, mut side) in boxes.iter().zip(sides) {
        side.sort_by(|a, b| a.0.total_cmp(&b.0));
        let share = block.width / side.len() as f64;
        for (place, (lane, index)) in side.into_iter().enumerate() {
            let middle = block.top_left().0 + share * (place as f64 + 0.5);
            let play = (share / 2.0 - 14.0).max(0.0);
            ports[index] = lane.max(middle - play).min(middle + play);
        }
    }
    ports
}

/// Joins the stops with curves that leave and arrive vertically.
fn curves(stops: &[Point]) -> Vec<Point> {
    let is_in_line = |a: usize, b: usize| (stops[a].0 - stops[b].0).abs() < 0.01;
    let mut path = vec![stops[0]];
    let mut from = stops[0];
    for (index, &to) in stops.iter().enumerate().skip(1) {
        if index + 1 < stops.len() && is_in_line(index - 1, index) && is_in_line(index, index + 1) {
            continue;
        }
        let middle = f64::midpoint(from.1, to.1);
        path.extend([(from.0, middle), (to.0, middle), to]);
        from = to;
    }
    path
}
