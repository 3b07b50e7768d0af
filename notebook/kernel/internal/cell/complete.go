package cell

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var importing = regexp.MustCompile(`import\s*(\([^)]*|[\w.]*\s*)"([^"\s]*)$`)

// Complete returns the names that could replace the end of before, the text up
// to the cursor, and that end.
func (s *Session) Complete(before string) (matches []string, partial string) {
	var names []string
	if m := importing.FindStringSubmatch(before); m != nil {
		names, partial = s.library.paths(), m[2]
	} else {
		partial = before[len(strings.TrimRightFunc(before, isNamePart)):]
		names = slices.Sorted(maps.Keys(s.visible(strings.TrimSuffix(before, partial))))
	}
	return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, partial) }), partial
}

// Inspect returns the declaration of the name at the cursor, or of the function
// whose bracket has just been opened. It returns "" if there is none.
func (s *Session) Inspect(before, after string) string {
	text := strings.TrimSuffix(before+strings.TrimSuffix(after, strings.TrimLeftFunc(after, isNamePart)), "(")
	start := strings.TrimRightFunc(text, isNamePart)
	object := s.visible(start)[text[len(start):]]
	if object == nil {
		return ""
	}
	return types.ObjectString(object, func(p *types.Package) string { return strings.TrimPrefix(p.Name(), "main") })
}

func isNamePart(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// visible returns the objects that a name could mean after some text.
func (s *Session) visible(before string) scope {
	t := s.newTranslation(before)
	// The cell's finished lines count too, as far as they compile.
	if lines := before[:strings.LastIndex(before, "\n")+1]; lines != "" {
		t = s.newTranslation(lines)
		t.preview()
	}
	operand, isMember := strings.CutSuffix(before, ".")
	if !isMember {
		for _, name := range types.Universe.Names() {
			if t.scope[name] == nil {
				t.scope[name] = types.Universe.Lookup(name)
			}
		}
		return t.scope
	}

	found := scope{}
	t.text = lastOperand(operand)
	if imported, ok := t.scope[t.text].(*types.PkgName); ok {
		for _, name := range imported.Imported().Scope().Names() {
			found[name] = imported.Imported().Scope().Lookup(name)
		}
	} else if typ := t.typeOfText(); typ != nil {
		addMembers(found, typ, 0)
	}
	return found
}

// preview fills the scope from a cell's imports and variables, without running it.
func (t *translation) preview() {
	nodes, _ := t.parse()
	for _, n := range nodes {
		if !isStatic(n) {
			_ = t.unit([]ast.Node{n}, false) // what does not compile declares nothing
		}
	}
}

// lastOperand returns the names, dots and bracketed parts that end some text.
func lastOperand(text string) string {
	depth := 0
	return text[len(strings.TrimRightFunc(text, func(r rune) bool {
		switch {
		case r == ')' || r == ']' || r == '}':
			depth++
		case depth > 0 && (r == '(' || r == '[' || r == '{'):
			depth--
		default:
			return depth > 0 || r == '.' || isNamePart(r)
		}
		return true
	})):]
}

// typeOfText returns the type of the cell's text, or nil if that is no expression.
func (t *translation) typeOfText() types.Type {
	nodes, _ := t.parse()
	if len(nodes) != 1 {
		return nil
	}
	stmt, ok := nodes[0].(*ast.ExprStmt)
	if !ok {
		return nil
	}
	_ = t.checkStatement(stmt, nil) // it is "not used", but its type is recorded
	return t.info.TypeOf(stmt.X)
}

// addMembers adds the fields and methods that a cell may use.
func addMembers(found scope, typ types.Type, depth int) {
	add := func(o types.Object) {
		if found[o.Name()] == nil && (token.IsExported(o.Name()) || o.Pkg() != nil && o.Pkg().Path() == "main") {
			found[o.Name()] = o
		}
	}
	if pointer, ok := typ.(*types.Pointer); ok {
		typ = pointer.Elem()
	}
	for _, receiver := range []types.Type{typ, types.NewPointer(typ)} {
		for m := range types.NewMethodSet(receiver).Methods() {
			add(m.Obj())
		}
	}
	if fields, ok := typ.Underlying().(*types.Struct); ok {
		for f := range fields.Fields() {
			if add(f); f.Embedded() && depth < 4 {
				addMembers(found, f.Type(), depth+1)
			}
		}
	}
}
