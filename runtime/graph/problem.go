package graph

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/zakradar/zakradar/runtime/internal/params"
	"github.com/zakradar/zakradar/runtime/internal/tree"
)

// Limits on what is reported.
const (
	maxProblems = 200
	maxMessage  = 2000 // bytes
)

// Problem is one mistake in a flowgraph.
type Problem struct {
	File string
	// Line and Column count from 1, and are zero where there is no such place.
	Line, Column int
	// Path names the block and parameter, as in "spread.matrix". It may be empty.
	Path    string
	Message string
}

// String returns the problem as "file:line:column: path: message".
func (p Problem) String() string {
	place := p.File
	if p.Line > 0 {
		place += fmt.Sprintf(":%d:%d", p.Line, p.Column)
	}
	parts := slices.DeleteFunc([]string{place, p.Path, p.Message}, func(s string) bool { return s == "" })
	return strings.Join(parts, ": ")
}

// Problems is every mistake found, in the order of the file.
type Problems []Problem

// Error returns one line for each problem.
func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}

func (ps Problems) sorted() Problems {
	slices.SortStableFunc(ps, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	if ps = slices.Compact(ps); len(ps) > maxProblems {
		ps = append(ps[:maxProblems], Problem{File: ps[0].File, Message: fmt.Sprintf("there are more, past the limit of %d that are listed", maxProblems)})
	}
	return ps
}

func (l *loader) problem(pos tree.Pos, path, message string) Problem {
	if len(message) > maxMessage { // it quotes a long value, and ends with the remedy
		message = strings.ToValidUTF8(message[:maxMessage/2]+"…"+message[len(message)-maxMessage/2:], "")
	}
	return Problem{File: l.file, Line: pos.Line, Column: pos.Column, Path: path, Message: message}
}

func (l *loader) fail(pos tree.Pos, path, format string, args ...any) {
	l.problems = append(l.problems, l.problem(pos, path, fmt.Sprintf(format, args...)))
}

// report records mistakes whose paths start below prefix.
func (l *loader) report(prefix string, mistakes []tree.Mistake) {
	for _, m := range mistakes {
		l.fail(m.Pos, params.Join(prefix, m.Path), "%s", m.Message)
	}
}

// expect reports whether n is there and of the given kind. Any other kind is a mistake.
func (l *loader) expect(n *tree.Node, kind tree.Kind, path, example string) bool {
	if !n.Empty() && n.Kind != kind {
		l.fail(n.Pos, path, "expected %v, but found %v; write it like %s", kind, n.Kind, example)
	}
	return n != nil && n.Kind == kind
}
