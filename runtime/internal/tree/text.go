package tree

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v4"
)

// YAML would end a flow map at the brace of an unquoted ${name}, and take the
// dash of "path: -" for a list. So such punctuation is swapped for private-use
// characters while the text is parsed.
var (
	reference = regexp.MustCompile(`\$\{[^{}\n]*\}`)
	loneDash  = regexp.MustCompile(`(?m)(:[ \t]+)-([ \t]*(?:[,}]|$)|[ \t]+#)`)
	hide      = strings.NewReplacer("{", "\ue000", "}", "\ue001", ",", "\ue002", "[", "\ue003", "]", "\ue004")
	reveal    = strings.NewReplacer("\ue000", "{", "\ue001", "}", "\ue002", ",", "\ue003", "[", "\ue004", "]", "\ue005", "-")
)

// layoutSpace matches white space that shapes a document. Text copied from a
// web page has no-break spaces there, which YAML would take for letters.
var layoutSpace = regexp.MustCompile(`(?m)(^|[:,>-])[ \x{a0}]*\x{a0}`)

// directive matches the version that some editors declare, and the parser refuses.
var directive = regexp.MustCompile(`(?m)^%YAML 1\.2\b`)

// prepare turns text as people save it into what the YAML parser takes. Lines and columns stay the same.
func prepare(text string) string {
	text = strings.Map(plainRune, text)
	text = layoutSpace.ReplaceAllStringFunc(text, func(s string) string { return strings.ReplaceAll(s, "\u00a0", " ") })
	text = directive.ReplaceAllString(text, "%YAML 1.1")
	text = loneDash.ReplaceAllString(text, "${1}\ue005${2}")
	return reference.ReplaceAllStringFunc(text, hide.Replace)
}

// plainRune replaces what the parser refuses even in a comment, or takes for
// a line end. A comment in an unknown code page has such characters.
func plainRune(r rune) rune {
	switch {
	case r == '\n', r == '\r', r == '\t':
		return r
	case r == '\f', r == '\u0085', r == '\u2028', r == '\u2029', r == '\ufeff':
		return ' '
	case unicode.IsControl(r):
		return unicode.ReplacementChar
	}
	return r
}

// separators counts the marks that can part values. It bounds the parser's memory.
func separators(text string) (n int) {
	for _, mark := range []string{",", ":", "?", "- ", "-\t", "-\n", "[", "{"} {
		n += strings.Count(text, mark)
	}
	return n
}

func syntaxMistake(text string, err error) Mistake {
	var load *yaml.LoadError
	if !errors.As(err, &load) {
		return Mistake{Message: err.Error()}
	}
	m := Mistake{Pos: Pos{load.Mark.Line, load.Mark.Column}, Message: "not valid YAML: " + load.Message}
	line := ""
	if lines := strings.Split(text, "\n"); m.Line >= 1 && m.Line <= len(lines) {
		line = lines[m.Line-1]
	}
	indent := line[:len(line)-len(strings.TrimLeft(line, " \t"))]
	switch {
	case strings.Contains(indent, "\t"):
		m.Message = "this line is indented with a tab, which YAML forbids; indent with spaces"
	case strings.HasPrefix(line, "```"):
		m.Message = "this line is a Markdown code fence, not YAML; remove it"
	case strings.Contains(load.Message, "exceeded max depth"):
		m.Message = fmt.Sprintf("values are nested past the limit of %d levels", maxDepth)
	case strings.Contains(load.Message, "escape"), strings.Contains(load.Message, "hexadecimal"):
		m.Message += "; put text with backslashes in single quotes"
	case strings.Contains(load.Message, "unknown anchor"):
		m.Message += "; define it above with &name, or put text that starts with * in quotes"
	case strings.Contains(load.Message, "cannot start any token"):
		m.Message = "not valid YAML: a value cannot start with this character; put the value in quotes"
	case load.ContextMark.Line > 0:
		m.Message += fmt.Sprintf(" %s that starts on line %d; check the brackets, quotes and indentation from there",
			load.ContextMsg, load.ContextMark.Line)
	default:
		m.Message += "; check the colons and indentation here"
	}
	return m
}
