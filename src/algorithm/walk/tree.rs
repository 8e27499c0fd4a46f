//! The schedule of the chaos game in section 3 of the paper.
//!
//! The points x_H(j,k) are the nodes of an m-ary tree in post-order. A node is a map of its m
//! children, which wait in the stacks z_1, …, z_m at the height k − 1. A leaf is a map of m copies
//! of x′, the last point that was not a leaf. The paper's tree grows for ever; ours stops at the
//! greatest depth with at most 2^16 nodes, and its root is the x_0 of the next.

use super::StepSlots;

const MOST_NODES: u32 = 1 << 16;

/// One tree of order 2 or more.
#[derive(Clone, Debug)]
pub struct TreeSchedule {
    pub(super) steps: Vec<StepSlots>,
    /// The number of slots that the steps use.
    pub slots: u32,
}

impl TreeSchedule {
    pub fn new(order: u32) -> Self {
        // A full tree of depth k has (m^k − 1)/(m − 1) nodes.
        let depth = (MOST_NODES * (order - 1) + 1).ilog(order);
        // The slot of z_i[k], for the i that node j of its row goes to.
        let slot = |j: u32, k: u32| (k - 1) * order + (j - 1) % order;
        let root = slot(1, depth);
        // The node in hand is number j of its row, at the height k. `anchor` is the slot of x′.
        let (mut j, mut k, mut anchor) = (1, 1, root);
        let mut steps = Vec::new();
        loop {
            let target = slot(j, k);
            if k == 1 {
                steps.push(StepSlots {
                    first: anchor,
                    others: anchor,
                    stride: 0,
                    target,
                });
            } else {
                let first = slot(1, k - 1);
                steps.push(StepSlots {
                    first,
                    others: first,
                    stride: 1,
                    target,
                });
                anchor = target;
            }
            if k == depth {
                return Self {
                    steps,
                    slots: root + 1,
                };
            }
            // After a last child comes its parent. After any other, the first leaf of the next.
            (j, k) = if j % order == 0 {
                (j / order, k + 1)
            } else {
                (order.pow(k - 1) * j + 1, 1)
            };
        }
    }

    /// The slots that a walker's step of this number, from 0, reads its arguments from, and the one
    /// that it writes.
    pub fn slots_of(&self, step: usize, order: usize) -> (impl Iterator<Item = usize>, usize) {
        let step = self.steps[step % self.steps.len()];
        let source = move |j: u32| (step.first + j * step.stride) as usize;
        ((0..order as u32).map(source), step.target as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_read_the_points_that_the_paper_names() {
        let TreeSchedule { steps, slots } = TreeSchedule::new(2);
        let mut holds = vec![0; slots as usize];
        let mut arguments = vec![[0, 0]];
        for (number, step) in (1..).zip(&steps) {
            arguments.push([0, 1].map(|j| holds[(step.first + j * step.stride) as usize]));
            holds[step.target as usize] = number;
        }
        let paper = [
            (1, [0, 0]),
            (3, [1, 2]),
            (4, [3, 3]),
            (6, [4, 5]),
            (7, [3, 6]),
            (8, [7, 7]),
            (11, [10, 10]),
        ];
        for (number, expected) in
            paper
                .into_iter()
                .chain([(14, [10, 13]), (15, [7, 14]), (16, [15, 15])])
        {
            assert_eq!(arguments[number], expected, "x_{number}");
        }
        assert_eq!(steps.len(), 65_535);
        assert_eq!(
            steps[0].first, steps[65_534].target,
            "the next tree starts from the root"
        );
    }

    #[test]
    fn depths_are_as_documented() {
        let depths: Vec<u32> = (2..=8)
            .map(|order| (TreeSchedule::new(order).slots - 1) / order + 1)
            .collect();
        assert_eq!(depths, [16, 10, 8, 7, 7, 6, 6]);
    }
}
