//! `completions` and `--version`.

use crate::support::{folder_with, heapsight};

#[test]
fn the_version_is_the_packages() {
    for flag in ["--version", "-V"] {
        let outcome = heapsight(&folder_with(&[]), flag);
        let expected = format!("heapsight {}\n", env!("CARGO_PKG_VERSION"));
        assert_eq!((outcome.status, outcome.stdout), (0, expected));
    }
}

#[test]
fn each_shell_gets_a_script_with_the_commands_and_their_flags() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let outcome = heapsight(&folder_with(&[]), &format!("completions {shell}"));
        assert_eq!((outcome.status, &*outcome.stderr), (0, ""));
        for word in ["heapsight", "prove", "errors-only", "widening-depth"] {
            assert!(outcome.stdout.contains(word), "{shell} lacks {word}");
        }
    }
}

#[test]
fn an_unknown_shell_is_a_wrong_call_that_names_the_known_ones() {
    let outcome = heapsight(&folder_with(&[]), "completions csh");
    assert_eq!((outcome.status, &*outcome.stdout), (2, ""));
    assert!(outcome.stderr.contains("bash, elvish, fish, powershell, zsh"), "{}", outcome.stderr);
}

#[test]
#[cfg(target_os = "linux")]
fn bash_completes_commands_flags_and_values() {
    // Calls what the script has registered, as bash does on a Tab after the last word.
    const PRESS_TAB: &str = r#"
        source <("$0" completions bash)
        [[ $(complete -p heapsight) =~ -F\ ([^ ]+) ]]
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        "${BASH_REMATCH[1]}" heapsight "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[*]}""#;
    let offers = |line: &str| {
        let mut bash = std::process::Command::new("bash");
        bash.args(["-c", PRESS_TAB, crate::support::BINARY]).args(line.split(' '));
        String::from_utf8(bash.output().unwrap().stdout).unwrap()
    };
    assert_eq!(offers("heapsight su"), "summary\n");
    assert_eq!(offers("heapsight check --err"), "--errors-only\n");
    assert_eq!(offers("heapsight check --format "), "text json sarif\n");
    assert_eq!(offers("heapsight check --allow unused"), "unused-result unused-variable\n");
    assert_eq!(offers("heapsight check --deny w"), "warnings\n");
    assert_eq!(offers("heapsight prove a.c0 --engine th"), "three-valued\n");
}
