package cell

import (
	"cmp"
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"slices"
	"strings"
)

// A cell is parsed twice: once for what only a file may hold, and once, inside
// a function, for the rest. Each time the other part is blanked out, and one
// line of the same length comes first, so that positions agree.
const (
	fileHeader = "package main;         \n"
	bodyHeader = "package main;func _(){\n"
)

// A source is the text of one cell.
type source struct {
	text string
	fset *token.FileSet
}

func (s source) offset(p token.Pos) int { return s.fset.Position(p).Offset - len(bodyHeader) }

func (s source) line(p token.Pos) int { return s.fset.Position(p).Line - 1 }

// fault returns an error that quotes a line of the cell.
func (s source) fault(kind, message string, line int) *Error {
	lines := strings.Split(strings.TrimRight(s.text, " \t\r\n"), "\n")
	line = max(1, min(line, len(lines)))
	return &Error{Kind: kind, Message: message, Line: line, Text: strings.TrimSpace(lines[line-1])}
}

// parse returns the cell's declarations and statements, in order.
func (s source) parse() ([]ast.Node, error) {
	outer, inner := s.separate()
	file, err := parser.ParseFile(s.fset, "", fileHeader+outer, parser.SkipObjectResolution)
	if err != nil {
		return nil, s.syntaxError(err)
	}
	body, err := parser.ParseFile(s.fset, "", bodyHeader+inner+"\n}", parser.SkipObjectResolution)
	if err != nil {
		return nil, s.syntaxError(err)
	}
	if len(body.Decls) > 1 {
		return nil, s.fault(kindSyntax, "unexpected }", s.line(body.Decls[0].End()))
	}
	var nodes []ast.Node
	for _, d := range file.Decls {
		nodes = append(nodes, d)
	}
	for _, stmt := range body.Decls[0].(*ast.FuncDecl).Body.List {
		switch stmt := stmt.(type) {
		case *ast.EmptyStmt:
		case *ast.DeclStmt:
			nodes = append(nodes, stmt.Decl)
		default:
			nodes = append(nodes, stmt)
		}
	}
	slices.SortFunc(nodes, func(a, b ast.Node) int { return cmp.Compare(s.offset(a.Pos()), s.offset(b.Pos())) })
	return nodes, nil
}

func (s source) syntaxError(err error) error {
	if list, ok := errors.AsType[scanner.ErrorList](err); ok {
		return s.fault(kindSyntax, list[0].Msg, list[0].Pos.Line-1)
	}
	return err
}

// separate returns the cell with only its imports and named functions, and the
// cell without them. Neither has the package clause of a pasted program.
func (s source) separate() (outer, inner string) {
	file, body := []byte(s.text), []byte(s.text)
	blank := func(text []byte) {
		for i, c := range text {
			if c != '\n' {
				text[i] = ' '
			}
		}
	}
	start := 0
	for _, p := range phrases(s.text) {
		forFile := p.tokens[0] == token.IMPORT || isNamedFunc(p.tokens)
		if !forFile {
			blank(file[start:p.end])
		}
		if forFile || p.tokens[0] == token.PACKAGE {
			blank(body[start:p.end])
		}
		start = p.end
	}
	return string(file), string(body)
}

// A phrase is the text up to a semicolon outside all brackets. Its tokens leave
// out what the brackets hold.
type phrase struct {
	tokens []token.Token
	end    int
	open   bool // a bracket was never closed
}

func phrases(text string) []phrase {
	var scan scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(text))
	scan.Init(file, []byte(text), nil, 0)
	var all []phrase
	var tokens []token.Token
	for depth := 0; ; {
		pos, tok, _ := scan.Scan()
		if tok == token.EOF {
			if len(tokens) > 0 {
				all = append(all, phrase{tokens, len(text), true})
			}
			return all
		}
		if depth <= 0 {
			tokens = append(tokens, tok)
		}
		switch tok {
		case token.LPAREN, token.LBRACK, token.LBRACE:
			depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth--
		case token.SEMICOLON:
			if depth <= 0 {
				all, tokens = append(all, phrase{tokens, min(file.Offset(pos)+1, len(text)), false}), nil
			}
		}
	}
}

// isNamedFunc tells a function or method declaration from a function literal.
func isNamedFunc(tokens []token.Token) bool {
	starts := func(prefix ...token.Token) bool { return slices.Equal(tokens[:min(len(prefix), len(tokens))], prefix) }
	return starts(token.FUNC, token.IDENT) || starts(token.FUNC, token.LPAREN, token.IDENT, token.LPAREN)
}

// Unfinished reports whether a cell ends inside brackets or after an operator.
func Unfinished(code string) bool {
	all := phrases(code)
	return len(all) > 0 && all[len(all)-1].open
}
