//! What each diagnostic code means, as the title of its rule.

use heapsight_c0::diagnostic::Code;

pub(super) fn description(code: Code) -> &'static str {
    match code {
        Code::NotText => "The file is binary.",
        Code::Unreadable => "A file or folder could not be checked.",
        Code::Limit => "The input is past one of heapsight's limits.",
        Code::Syntax => "The text is not C0.",
        Code::BadUse => "A `#use` is malformed or misplaced, or names something that is not there.",
        Code::BadBundle => "A `.o0` or `.o1` file is damaged, or its private part has an error.",
        Code::PrivateCall => "The function belongs to a bundle, but is not in its interface.",
        Code::NeedsC1 => "A C0 file uses a feature of C1.",
        Code::UnknownName => "A variable, function, type or field is not declared at that point.",
        Code::NameClash => "A name is declared twice, or two declarations disagree.",
        Code::BadType => "A type cannot be used there.",
        Code::TypeMismatch => "A value has the wrong type.",
        Code::BadCall => "A call does not fit what it calls.",
        Code::BadAssignment => "The left side cannot be assigned.",
        Code::BadContract => "A contract, or a word of contracts, is in the wrong place.",
        Code::OutsideLoop => "`break` or `continue` is in no loop.",
        Code::Uninitialized => "A variable may be read before it has a value.",
        Code::MissingReturn => "A function can reach its end without a result.",
        Code::MissingDefinition => "`main`, or a function that is used, has no body.",
        Code::ImpureContract => "A contract may write memory that existed before it.",
        Code::NullDereference => "Some input makes the code follow a NULL pointer.",
        Code::ContractViolated => "Some input makes a contract, an `assert` or a query fail.",
        Code::OutOfBounds => "Some input makes an index or an array's length go out of range.",
        Code::ArithmeticError => "Some input makes a `/`, a `%` or a shift fail.",
        Code::BadCast => "Some input makes a cast from `void*` fail.",
        Code::NeverEnds => "Some input makes a loop or a recursion go on for ever.",
        Code::ImpossiblePrecondition => "No input meets a function's preconditions.",
        Code::MissingPrecondition => {
            "A function fails on an input that nothing is seen to give it."
        }
        Code::UnusedResult => "A statement drops the result of a call that can do nothing else.",
        Code::StaleEffects => "A `// heapsight:` comment no longer says what its function does.",
        Code::BadAllow => "A `// heapsight: allow` comment names something that is no warning.",
        Code::UnusedVariable => "Nothing reads a local variable.",
        Code::UnreachableCode => "A statement can never run.",
        Code::BoolComparison => "`==` or `!=` has `true` or `false` on one side.",
        Code::NoEffect => "A statement computes a value and drops it.",
        Code::MisleadingIndentation => {
            "A statement or an `else` seems to belong where it does not."
        }
        Code::BadIndentation => "A line is not level with its block, or is not indented enough.",
        Code::LineTooLong => "A line has more than 80 characters.",
        Code::TabCharacter => "A file has tabs.",
        Code::IgnoredDirective => "`cc0` skips a `#` line other than `#use`.",
        Code::IgnoredContract => "A space after `//` makes a contract a plain comment.",
        Code::IgnoredQuery => "A `//?` comment is not a valid query, or stands where none can.",
        Code::Cc0WillRefuse => "heapsight accepts this, but `cc0` does not.",
    }
}
