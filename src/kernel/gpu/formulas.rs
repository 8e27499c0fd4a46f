//! Writes a program's templates as the WGSL function `formulas`. It holds only operations and
//! indices, so no user's text reaches a shader.
//!
//! Threads that run side by side pay for every branch that any of them takes. So only cheap
//! arithmetic stands in a branch on the template. Each template works up to a costly function and
//! leaves its arguments in `a` and `b`; then one call, outside the branches, serves them all.
//! Threads skip that call if none of them needs it, which is often so where a pack shares its map.
//! Arithmetic with which many templates begin, such as the affine map before each of flam3's
//! variations, is likewise done once, before the branches.

use std::collections::BTreeSet;

use crate::kernel::Program;
use crate::kernel::common::Common;
use crate::kernel::template::{Distinct, Input, Instruction, Template};
use crate::system::formula::Op;

/// The functions whose calls templates share. Sines share the call for cosines.
const SHARED_CALLS: [Op; 8] = [
    Op::Cos,
    Op::Exp,
    Op::Ln,
    Op::Pow,
    Op::Atan2,
    Op::Sinh,
    Op::Tanh,
    Op::Mod,
];

/// An operation on two WGSL expressions.
fn expression(op: Op, a: &str, b: &str) -> String {
    match op {
        Op::Neg => format!("-{a}"),
        Op::Abs => format!("abs({a})"),
        Op::Sign => format!("signum({a})"),
        Op::Floor => format!("floor({a})"),
        Op::Square => format!("{a} * {a}"),
        Op::Sqrt => format!("root({a})"),
        Op::Add => format!("{a} + {b}"),
        Op::Sub => format!("{a} - {b}"),
        Op::Mul => format!("{a} * {b}"),
        Op::Div => format!("{a} / {b}"),
        Op::Min => format!("least({a}, {b})"),
        Op::Max => format!("greatest({a}, {b})"),
        Op::Hypot => format!("hypotenuse({a}, {b})"),
        Op::Less => format!("select(-1.0, 1.0, is_less({a}, {b}))"),
        Op::Gate => format!("select(0.0, {b}, is_less(0.0, {a}))"),
        Op::Sin => format!("wave({a}, false)"),
        Op::Cos => format!("wave({a}, true)"),
        Op::Exp => format!("exponential({a})"),
        Op::Ln => format!("logarithm({a})"),
        Op::Pow => format!("power({a}, {b})"),
        Op::Atan2 => format!("angle({a}, {b})"),
        Op::Sinh => format!("hyperbolic_sine({a})"),
        Op::Tanh => format!("hyperbolic_tangent({a})"),
        Op::Mod => format!("modulo({a}, {b})"),
    }
}

/// One of [`SHARED_CALLS`], on the variables `a` and `b`.
fn shared_call(call: Op) -> String {
    match call {
        Op::Cos => "wave(a, b != 0.0)".to_owned(),
        _ => expression(call, "a", "b"),
    }
}

/// An instruction as WGSL.
enum Code {
    Cheap(String),
    /// One of [`SHARED_CALLS`], with its arguments.
    Shared {
        call: Op,
        a: String,
        b: String,
    },
}

fn code(instruction: Instruction, program: &Program) -> Code {
    let [a, b] = instruction.inputs.map(|input| value(input, program));
    let (call, b) = match instruction.op {
        Op::Sin => (Op::Cos, "0.0".to_owned()),
        Op::Cos => (Op::Cos, "1.0".to_owned()),
        op if SHARED_CALLS.contains(&op) => (op, b),
        op => return Code::Cheap(expression(op, &a, &b)),
    };
    Code::Shared { call, a, b }
}

/// An input as a WGSL expression.
fn value(input: Input, program: &Program) -> String {
    match input {
        Input::Number(number) => format!("number({}u, map)", program.first_number + number),
        Input::Coordinate(input) => format!(
            "arguments[{}][{}]",
            input / program.dimension,
            input % program.dimension
        ),
        Input::Result(result) => format!("v{result}"),
        Input::Uniform(uniform) => format!("r{uniform}"),
    }
}

/// The cheap instructions that many templates have in common, from the coordinates on.
struct SharedStart {
    statements: String,
    /// For each instruction of each template: the variable that has its result, if it is shared.
    variables: Vec<Vec<Option<String>>>,
}

impl SharedStart {
    fn of(program: &Program) -> Self {
        // Number the cheap instructions of all templates, so that equal ones have one number.
        let (mut distinct, mut users) = (Distinct::default(), Vec::new());
        let mut numberings: Vec<Vec<Option<usize>>> = Vec::new();
        for template in &program.templates {
            let mut numbering: Vec<Option<usize>> = Vec::new();
            for &instruction in &template.instructions {
                let renamed = instruction.inputs.map(|input| match input {
                    Input::Result(result) => numbering[result].map(Input::Result),
                    _ => Some(input),
                });
                numbering.push(match (code(instruction, program), renamed) {
                    (Code::Cheap(_), [Some(a), Some(b)]) => Some(distinct.index_of(Instruction {
                        inputs: [a, b],
                        ..instruction
                    })),
                    _ => None,
                });
            }
            users.resize(distinct.items.len(), 0);
            for &number in BTreeSet::from_iter(numbering.iter().flatten()) {
                users[number] += 1;
            }
            numberings.push(numbering);
        }

        // Every thread pays for what is shared, so a good part of the templates must want it.
        // Whatever such an instruction reads has at least as many users.
        let fewest_users = program.templates.len().div_ceil(4).max(2);
        let variable =
            |number: usize| (users[number] >= fewest_users).then(|| format!("s{number}"));
        let mut statements = String::new();
        for (number, instruction) in distinct.items.iter().enumerate() {
            let Some(name) = variable(number) else {
                continue;
            };
            let [a, b] = instruction.inputs.map(|input| match input {
                Input::Result(earlier) => format!("s{earlier}"),
                _ => value(input, program),
            });
            let expression = expression(instruction.op, &a, &b);
            statements += &format!("let {name} = result({expression}, keeps_order);\n");
        }
        let variables_of = |numbering: &Vec<Option<usize>>| {
            let numbers = numbering.iter();
            numbers.map(|number| number.and_then(variable)).collect()
        };
        Self {
            statements,
            variables: numberings.iter().map(variables_of).collect(),
        }
    }
}

/// One template, as far as it has been written.
struct TemplateWriter<'a> {
    template: &'a Template,
    codes: Vec<Code>,
    is_done: Vec<bool>,
    /// The statements since the last shared call.
    statements: String,
    /// The bound on an affine system's rounding holds for any grouping of its sums.
    may_regroup: bool,
}

impl<'a> TemplateWriter<'a> {
    /// `shared` has the variable of each instruction that is part of the shared start.
    fn new(template: &'a Template, shared: Vec<Option<String>>, program: &Program) -> Self {
        let code_of = |(&instruction, variable): (&Instruction, Option<String>)| {
            variable.map_or_else(|| code(instruction, program), Code::Cheap)
        };
        Self {
            template,
            codes: template
                .instructions
                .iter()
                .zip(shared)
                .map(code_of)
                .collect(),
            is_done: vec![false; template.instructions.len()],
            statements: String::new(),
            may_regroup: program.is_affine,
        }
    }

    /// The statement that keeps the result of an instruction.
    fn assignment(&self, index: usize, expression: &str) -> String {
        if self.may_regroup {
            format!("v{index} = {expression};\n")
        } else {
            format!("v{index} = result({expression}, keeps_order);\n")
        }
    }

    /// Whether an instruction is yet to be written, and all that it reads has been.
    fn is_ready(&self, index: usize) -> bool {
        let is_known =
            |input: &Input| !matches!(*input, Input::Result(result) if !self.is_done[result]);
        !self.is_done[index]
            && self.template.instructions[index]
                .inputs
                .iter()
                .all(is_known)
    }

    /// Writes every cheap instruction that does not wait for a shared call.
    fn write_cheap(&mut self) {
        for index in 0..self.codes.len() {
            if let Code::Cheap(expression) = &self.codes[index]
                && self.is_ready(index)
            {
                self.statements += &self.assignment(index, expression);
                self.is_done[index] = true;
            }
        }
    }

    /// The instructions that have yet to make this call.
    fn needing(&self, wanted: Op) -> impl Iterator<Item = usize> {
        (0..self.codes.len()).filter(move |&index| {
            let is_wanted =
                matches!(self.codes[index], Code::Shared { call, .. } if call == wanted);
            is_wanted && !self.is_done[index]
        })
    }

    /// One of those that waits for nothing else.
    fn waiting_for(&self, wanted: Op) -> Option<usize> {
        self.needing(wanted).find(|&index| self.is_ready(index))
    }

    /// Ends the statements before a call, and begins those after it.
    fn finish_for(&mut self, call: Op) -> String {
        let mut before = std::mem::take(&mut self.statements);
        if let Some(index) = self.waiting_for(call)
            && let Code::Shared { a, b, .. } = &self.codes[index]
        {
            before += &format!("a = {a};\nb = {b};\nis_calling = true;\n");
            self.statements = self.assignment(index, "answer");
            self.is_done[index] = true;
        }
        before
    }
}

/// The call to make next, unless none is left.
fn next_call(writers: &[TemplateWriter<'_>]) -> Option<Op> {
    let count = |test: &dyn Fn(&TemplateWriter<'_>) -> bool| {
        writers.iter().filter(|writer| test(writer)).count()
    };
    let ready = |call: Op| count(&|writer| writer.waiting_for(call).is_some());
    let needing = |call: Op| count(&|writer| writer.needing(call).next().is_some());
    // A call is put off while templates are on their way to it, or it would be made again for them.
    let calls = SHARED_CALLS.into_iter().filter(|&call| ready(call) > 0);
    calls.max_by_key(|&call| (ready(call) == needing(call), ready(call)))
}

/// Runs the statements of the map's own template. With a row of `switch` statements in place of
/// these `if`s, SwiftShader's time and memory to compile grow exponentially.
fn by_template(cases: Vec<String>) -> String {
    if let [only] = &cases[..] {
        return only.clone();
    }
    let used = cases
        .iter()
        .enumerate()
        .filter(|(_, statements)| !statements.is_empty());
    used.map(|(index, statements)| format!("if own == {index}u {{\n{statements}}}\n"))
        .collect()
}

/// The function `formulas`, which `shaders/maps.wgsl` calls, and one for each common formula.
pub fn wgsl(program: &Program) -> String {
    let mut source = maps_function(program);
    for common in &program.commons {
        source += &common_function(common, program);
    }
    if program.show.is_none() {
        source += "\nfn show(arguments: Arguments) -> Point { return arguments[0]; }";
    }
    source
}

/// All threads run the whole of this, so it has no branch, and nothing to share.
fn common_function(common: &Common, program: &Program) -> String {
    let read = |input: Input| match input {
        Input::Number(number) => format!("common_number({}u)", common.first_number + number),
        _ => value(input, program),
    };
    let mut body = String::new();
    for (index, instruction) in common.template.instructions.iter().enumerate() {
        let [a, b] = instruction.inputs.map(read);
        body += &format!("let v{index} = {};\n", expression(instruction.op, &a, &b));
    }
    let outputs: Vec<String> = common.template.outputs.iter().copied().map(read).collect();
    let (name, array) = (common.name, format!("array<f32, {}>", outputs.len()));
    format!(
        "\nfn {name}(arguments: Arguments) -> {array} {{\n{body}return {array}({});\n}}",
        outputs.join(", ")
    )
}

fn maps_function(program: &Program) -> String {
    let start = SharedStart::of(program);
    let templates = program.templates.iter().zip(start.variables);
    let mut writers: Vec<TemplateWriter<'_>> = templates
        .map(|(template, shared)| TemplateWriter::new(template, shared, program))
        .collect();
    let longest = writers
        .iter()
        .map(|writer| writer.codes.len())
        .max()
        .unwrap_or(0);
    let mut body: String = (0..longest)
        .map(|index| format!("var v{index}: f32;\n"))
        .collect();
    let uniform_counts = program.templates.iter().map(Template::uniform_count);
    for uniform in 0..uniform_counts.max().unwrap_or(0) {
        body += &format!("let r{uniform} = uniform_number({uniform}u);\n");
    }
    body += &start.statements;
    // Each turn takes all templates as far as they can go, and then makes one shared call.
    loop {
        writers.iter_mut().for_each(TemplateWriter::write_cheap);
        let Some(call) = next_call(&writers) else {
            break;
        };
        let is_calling = |writer: &TemplateWriter<'_>| writer.waiting_for(call).is_some();
        let is_for_all = writers.iter().all(is_calling);
        let befores = writers.iter_mut().map(|writer| writer.finish_for(call));
        let befores = by_template(befores.collect());
        let answer = format!("answer = {};\n", shared_call(call));
        body += &match is_for_all {
            true => befores + &answer,
            false => format!("is_calling = false;\n{befores}if is_calling {{\n{answer}}}\n"),
        };
    }
    // What is left of each template is cheap, and ends in its coordinates.
    let ending = |writer: TemplateWriter<'_>| {
        let outputs = writer.template.outputs.iter().enumerate();
        let stores: String = outputs
            .map(|(axis, &output)| format!("point[{axis}] = {};\n", value(output, program)))
            .collect();
        writer.statements + &stores
    };
    body += &by_template(writers.into_iter().map(ending).collect());
    format!(
        "fn formulas(map: u32, arguments: Arguments, keeps_order: bool) -> Point {{
let own = word(TEMPLATE_COLUMN, map);
var point: Point;
var a: f32;
var b: f32;
var answer: f32;
var is_calling: bool;
{body}return point;
}}"
    )
}

#[test]
fn templates_share_their_costly_calls() {
    let formulas = [
        "sin(x)/2",
        "cos(x + 1)/3 + exp(x)/9",
        "exp(-x^2)/2",
        "sin(cos(x))/2",
    ];
    let system = crate::System::from_formulas(&formulas).unwrap();
    let source = wgsl(&Program::new(&system, system.analysis().unwrap(), false));
    assert_eq!(
        [
            source.matches("wave(").count(),
            source.matches("exponential(").count()
        ],
        [2, 1]
    );
    // No call is needed by all four.
    assert_eq!(source.matches("if is_calling").count(), 3);
}

#[test]
fn variations_share_their_affine_start_and_wait_for_each_other() {
    let formulas = [
        "sin(0.3x - 0.2y + 1)/2",
        "sin(atan(0.1x + 0.4y - 2))/3",
        "2 cos(0.2x + 0.2y + 0.2)/7",
    ];
    let system = crate::System::from_formulas(&formulas).unwrap();
    let source = wgsl(&Program::new(&system, system.analysis().unwrap(), false));
    let count = |text: &str| source.matches(text).count();
    assert_eq!([count("arguments[1]"), count("wave(")], [1, 1]);
}
