//! The geometry of a line chart. The template draws it in a view box of 640 by 250.

use crate::report::section::Chart;

const LEFT: f64 = 64.0;
const WIDTH: f64 = 556.0;
const BOTTOM: f64 = 210.0;
const HEIGHT: f64 = 198.0;

pub struct Plot {
    pub x_ticks: Vec<Tick>,
    pub y_ticks: Vec<Tick>,
    /// The `points` of a polyline for each series.
    pub lines: Vec<String>,
}

pub struct Tick {
    pub position: f64,
    pub label: String,
}

impl Plot {
    pub fn new(chart: &Chart) -> Self {
        let drawable = |(x, y): &&(f64, f64)| x.is_finite() && y.is_finite();
        let points = || chart.series.iter().flat_map(|series| &series.points).filter(drawable);
        let (across, up) = (Axis::new(points().map(|point| point.0)), Axis::new(points().map(|point| point.1)));
        let to_x = |value: f64| (LEFT + WIDTH * value / across.end()).round();
        let to_y = |value: f64| (BOTTOM - HEIGHT * value / up.end()).round();
        let lines = chart.series.iter().map(|series| {
            let mut points: Vec<_> = series.points.iter().filter(drawable).map(|&(x, y)| (to_x(x), to_y(y))).collect();
            // A lone point is drawn as a line to itself.
            points.extend(points.last().copied());
            points.iter().map(|(x, y)| format!("{x},{y}")).collect::<Vec<_>>().join(" ")
        });
        Self { x_ticks: across.ticks(to_x), y_ticks: up.ticks(to_y), lines: lines.collect() }
    }
}

/// From zero, in round steps.
struct Axis {
    step: f64,
    steps: u32,
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>) -> Self {
        let largest = values.filter(|&value| value > 0.0).reduce(f64::max).unwrap_or(1.0);
        let magnitude = 10f64.powf((largest / 5.0).log10().floor());
        let factor = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * magnitude * 5.0 >= largest).unwrap_or(10.0);
        let step = factor * magnitude;
        Self { step, steps: ((largest / step).ceil() as u32).clamp(1, 10) }
    }

    fn end(&self) -> f64 {
        self.step * f64::from(self.steps)
    }

    fn ticks(&self, position: impl Fn(f64) -> f64) -> Vec<Tick> {
        let decimals = (-self.step.log10()).ceil().max(0.0) as usize;
        let values = (0..=self.steps).map(|number| self.step * f64::from(number));
        values.map(|value| Tick { position: position(value), label: format!("{value:.decimals$}") }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_ends_on_a_round_number_that_takes_in_every_value() {
        let labels = |largest| Axis::new([largest].into_iter()).ticks(|at| at).into_iter().map(|tick| tick.label);
        assert!(labels(1830.0).eq(["0", "500", "1000", "1500", "2000"]));
        assert!(labels(0.25).eq(["0.00", "0.05", "0.10", "0.15", "0.20", "0.25"]));
        assert_eq!(labels(0.0).next_back().unwrap(), "1.0");
    }
}
