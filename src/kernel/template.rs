//! The shape that several maps' formulas share, with their numbers taken out.
//!
//! sin(2x)/3 has the numbers [2, 3], and the instructions r0 = n0 · x, r1 = sin r0 and r2 = r1 /
//! n1.

use rustc_hash::FxHashMap;

use crate::limits::{MAX_DIMENSION, MAX_ORDER};
use crate::system::formula::{Formula, Op, Operand};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// One of the map's numbers, counted from its first.
    Number(usize),
    /// A coordinate of an argument: argument × dimension + coordinate.
    Coordinate(usize),
    /// The result of an earlier instruction.
    Result(usize),
    /// One of the numbers between 0 and 1 that are drawn for each point.
    Uniform(usize),
}

/// An operation of one input has it twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub op: Op,
    pub inputs: [Input; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub struct Template {
    pub instructions: Vec<Instruction>,
    /// One for each coordinate.
    pub outputs: Vec<Input>,
}

impl Template {
    /// A formula's shape, and its numbers in the order of evaluation. Its random variables must
    /// be uniform between 0 and 1: see `variables.rs`.
    pub fn of(formula: &Formula) -> (Self, Vec<f64>) {
        let mut numbers = Vec::new();
        let mut input = |operand: Operand| match operand {
            Operand::Input(coordinate) => Input::Coordinate(coordinate),
            Operand::Node(node) => Input::Result(node),
            Operand::Random(variable) => Input::Uniform(variable),
            Operand::Number(number) => {
                numbers.push(number);
                Input::Number(numbers.len() - 1)
            }
        };
        let instructions = formula
            .nodes
            .iter()
            .map(|node| Instruction {
                op: node.op,
                inputs: node.operands.map(&mut input),
            })
            .collect();
        let outputs = formula.outputs.iter().copied().map(input).collect();
        (
            Self {
                instructions,
                outputs,
            },
            numbers,
        )
    }

    /// Works out only once what is written several times, as a formula has no way to name a part.
    /// `numbers` has a list for each map of this shape; two numbers become one if they are equal in
    /// all.
    pub fn without_repeats(&self, numbers: &mut [Vec<f64>]) -> Self {
        // First merge the numbers.
        let mut distinct = Distinct::default();
        let across_maps = |number: usize| {
            numbers
                .iter()
                .map(|list| list[number].to_bits())
                .collect::<Vec<u64>>()
        };
        let new_numbers: Vec<usize> = (0..numbers[0].len())
            .map(|number| distinct.index_of(across_maps(number)))
            .collect();
        for (map, list) in numbers.iter_mut().enumerate() {
            *list = distinct
                .items
                .iter()
                .map(|bits| f64::from_bits(bits[map]))
                .collect();
        }

        // Then instructions that have come to be the same.
        let renamed = |input: Input, new_results: &[usize]| match input {
            Input::Number(number) => Input::Number(new_numbers[number]),
            Input::Result(result) => Input::Result(new_results[result]),
            Input::Coordinate(_) | Input::Uniform(_) => input,
        };
        let (mut distinct, mut new_results) = (Distinct::default(), Vec::new());
        for instruction in &self.instructions {
            let inputs = instruction.inputs.map(|input| renamed(input, &new_results));
            new_results.push(distinct.index_of(Instruction {
                op: instruction.op,
                inputs,
            }));
        }
        let outputs = self
            .outputs
            .iter()
            .map(|&output| renamed(output, &new_results))
            .collect();
        Self {
            instructions: distinct.items,
            outputs,
        }
    }

    /// The same formula with c − n·x as c + (−n)·x, which gives the same bits. Maps that differ
    /// only in such signs then have one shape.
    pub fn with_signs_in_numbers(mut self, numbers: &mut [f64]) -> Self {
        let readers = self.reader_counts();
        for index in 0..self.instructions.len() {
            if let Instruction {
                op: Op::Sub,
                inputs: [_, Input::Result(product)],
            } = self.instructions[index]
                && readers[product] == 1
                && let Instruction {
                    op: Op::Mul,
                    inputs: [Input::Number(factor), _] | [_, Input::Number(factor)],
                } = self.instructions[product]
            {
                numbers[factor] = -numbers[factor];
                self.instructions[index].op = Op::Add;
            }
        }
        self
    }

    /// The same with a number for each place that reads one, in the order of their distance from
    /// the coordinates. Formulas that begin alike, as with an affine map, then begin with the very
    /// same instructions, which a shader can share. `numbers` has a list for each map.
    pub fn with_earliest_numbers_first(mut self, numbers: &mut [Vec<f64>]) -> Self {
        let (mut depths, mut places) = (Vec::new(), Vec::new());
        for instruction in &mut self.instructions {
            let depth_of = |input: Input| match input {
                Input::Result(result) => depths[result] + 1,
                _ => 0,
            };
            let [a, b] = instruction.inputs.map(depth_of);
            let depth: usize = a.max(b);
            depths.push(depth);
            places.extend(instruction.inputs.iter_mut().map(|input| (depth, input)));
        }
        places.extend(self.outputs.iter_mut().map(|output| (usize::MAX, output)));
        places.sort_by_key(|&(depth, _)| depth);

        let mut old_indices = Vec::new();
        for (_, input) in places {
            if let Input::Number(index) = input {
                old_indices.push(*index);
                *index = old_indices.len() - 1;
            }
        }
        for list in numbers {
            *list = old_indices.iter().map(|&index| list[index]).collect();
        }
        self
    }

    /// All that the instructions and the outputs read.
    fn inputs(&self) -> impl Iterator<Item = Input> {
        let of_instructions = self.instructions.iter().flat_map(|each| each.inputs);
        of_instructions.chain(self.outputs.iter().copied())
    }

    /// The number of numbers that a map of this shape has.
    pub fn number_count(&self) -> usize {
        let counts = self.inputs().filter_map(|input| match input {
            Input::Number(number) => Some(number + 1),
            _ => None,
        });
        counts.max().unwrap_or(0)
    }

    /// The number of uniform numbers that have to be drawn for a point.
    pub fn uniform_count(&self) -> usize {
        let counts = self.inputs().filter_map(|input| match input {
            Input::Uniform(uniform) => Some(uniform + 1),
            _ => None,
        });
        counts.max().unwrap_or(0)
    }

    /// A bit for each coordinate that is read.
    pub fn coordinate_bits(&self) -> u64 {
        const _: () = assert!(MAX_ORDER * MAX_DIMENSION <= u64::BITS as usize);
        self.inputs().fold(0, |bits, input| match input {
            Input::Coordinate(coordinate) => bits | 1 << coordinate,
            _ => bits,
        })
    }

    /// For each instruction, how often its result is read.
    pub fn reader_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.instructions.len()];
        for input in self.inputs() {
            if let Input::Result(result) = input {
                counts[result] += 1;
            }
        }
        counts
    }
}

/// A list without repeats, in the order of first appearance.
pub struct Distinct<T> {
    pub items: Vec<T>,
    indices: FxHashMap<T, usize>,
}

impl<T> Default for Distinct<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            indices: FxHashMap::default(),
        }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Distinct<T> {
    pub fn index_of(&mut self, item: T) -> usize {
        *self.indices.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}

#[test]
fn a_part_is_shared_only_if_it_repeats_in_every_map() {
    let of = |text: &str| {
        Template::of(
            &crate::System::from_formulas(&[text]).unwrap().maps()[0]
                .to_formula()
                .unwrap(),
        )
    };
    let (shape, repeating) = of("sin(2x + 3) cos(2x + 3)");
    let mut numbers = [repeating.clone(), of("sin(5x + 7) cos(5x + 7)").1];
    assert_eq!(shape.without_repeats(&mut numbers).instructions.len(), 5);
    assert_eq!(numbers, [[2.0, 3.0], [5.0, 7.0]]);
    let mut numbers = [repeating, of("sin(5x + 7) cos(5x + 9)").1];
    assert_eq!(shape.without_repeats(&mut numbers).instructions.len(), 6);
}
