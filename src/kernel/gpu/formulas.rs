//! Writes a program's templates as the WGSL function `formulas`. It holds only operations and
//! indices, so no user's text reaches a shader.

use crate::kernel::Program;
use crate::system::formula::{Formula, Op, Operand};

fn statements(template: &Formula, dimension: usize) -> String {
    let value = |operand: Operand| match operand {
        Operand::Number(column) => format!("number({column}u, map)"),
        Operand::Input(input) => format!("arguments[{}][{}]", input / dimension, input % dimension),
        Operand::Node(node) => format!("v{node}"),
    };
    let nodes = template.nodes.iter().enumerate().map(|(index, node)| {
        let [a, b] = node.operands.map(value);
        let expression = match node.op {
            Op::Neg => format!("-{a}"),
            Op::Abs => format!("abs({a})"),
            Op::Sign => format!("sign({a})"),
            Op::Floor => format!("floor({a})"),
            Op::Square => format!("{a} * {a}"),
            Op::Sqrt => format!("root({a})"),
            Op::Exp => format!("exp({a})"),
            Op::Ln => format!("logarithm({a})"),
            Op::Sin => format!("sin({a})"),
            Op::Cos => format!("cos({a})"),
            Op::Add => format!("{a} + {b}"),
            Op::Sub => format!("{a} - {b}"),
            Op::Mul => format!("{a} * {b}"),
            Op::Div => format!("{a} / {b}"),
            Op::Min => format!("min({a}, {b})"),
            Op::Max => format!("max({a}, {b})"),
            Op::Pow => format!("power({a}, {b})"),
            Op::Atan2 => format!("angle({a}, {b})"),
        };
        format!("let v{index} = {expression};\n")
    });
    let outputs =
        template.outputs.iter().enumerate().map(|(axis, &output)| format!("point[{axis}] = {};\n", value(output)));
    nodes.chain(outputs).collect()
}

pub fn wgsl(program: &Program) -> String {
    let body = match &program.templates[..] {
        [only] => statements(only, program.dimension),
        templates => {
            let case = |(index, template): (usize, &Formula)| {
                format!("case {index}u {{\n{}}}\n", statements(template, program.dimension))
            };
            let cases: String = templates.iter().enumerate().map(case).collect();
            format!("switch word(TEMPLATE_COLUMN, map) {{\n{cases}default {{}}\n}}\n")
        }
    };
    format!("fn formulas(map: u32, arguments: Arguments) -> Point {{\nvar point: Point;\n{body}return point;\n}}")
}
