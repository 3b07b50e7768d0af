package cell

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// An edit replaces the cell's text between two offsets.
type edit struct {
	from, to int
	text     string
}

// A rewriter collects the edits to one piece of a cell.
type rewriter struct {
	*translation
	edits        []edit
	constantsEnd token.Pos // of the last const declaration, whose values may depend on iota
}

func (r *rewriter) replace(from, to token.Pos, format string, args ...any) {
	r.edits = append(r.edits, edit{r.offset(from), r.offset(to), fmt.Sprintf(format, args...)})
}

func (r *rewriter) insert(at token.Pos, format string, args ...any) {
	r.replace(at, at, format, args...)
}

// rewrite returns the text of a checked node as the interpreter is to see it.
func (t *translation) rewrite(node ast.Node) string {
	r := rewriter{translation: t}
	ast.Inspect(node, r.visit)
	// At one place, what is inserted comes before what is replaced.
	slices.SortStableFunc(r.edits, func(a, b edit) int {
		return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(min(a.to-a.from, 1), min(b.to-b.from, 1)))
	})
	var out strings.Builder
	at := t.offset(node.Pos())
	for _, e := range r.edits {
		if e.from >= at { // else it lies in text that has been replaced
			out.WriteString(t.text[at:e.from] + e.text)
			at = e.to
		}
	}
	return out.String() + t.text[at:t.offset(node.End())]
}

func (r *rewriter) visit(node ast.Node) bool {
	if e, ok := node.(ast.Expr); ok && r.fold(e) {
		return false
	}
	switch n := node.(type) {
	case *ast.GenDecl:
		if n.Tok == token.CONST {
			r.constantsEnd = n.End()
		}
	case *ast.Ident:
		if object := r.info.ObjectOf(n); object != nil {
			r.replace(n.Pos(), n.End(), "%s", r.name(object))
		}
	case *ast.FuncDecl:
		r.enter(n.Body, "Enter")
	case *ast.FuncLit:
		r.enter(n.Body, "Enter")
	case *ast.ForStmt:
		r.enter(n.Body, "Poll")
		if init, ok := n.Init.(*ast.AssignStmt); ok {
			r.freshVariables(n.Body, init.Lhs...)
		}
	case *ast.RangeStmt:
		r.enter(n.Body, "Poll")
		if !r.rangeOverInteger(n) {
			r.freshVariables(n.Body, n.Key, n.Value)
		}
	case *ast.BranchStmt:
		if n.Tok == token.GOTO {
			r.insert(n.Pos(), "%s.Poll(); ", hooksName)
		}
	case *ast.GoStmt:
		r.guardGoroutine(n.Call)
	case *ast.CallExpr:
		r.minOrMax(n)
	}
	return true
}

// enter starts a block with a call to a hook.
func (r *rewriter) enter(body *ast.BlockStmt, hook string) {
	if body != nil {
		r.insert(body.Lbrace+1, " %s.%s();", hooksName, hook)
	}
}

// rangeOverInteger spells out "for i := range n", which the interpreter predates.
func (r *rewriter) rangeOverInteger(n *ast.RangeStmt) bool {
	typ := types.Default(r.info.TypeOf(n.X))
	if basic, ok := typ.Underlying().(*types.Basic); !ok || basic.Info()&types.IsInteger == 0 {
		return false
	}
	r.replace(n.For, n.X.Pos(), "for _i, _n := %s(0), %[1]s(", r.spell(typ))
	r.replace(n.X.End(), n.Body.Lbrace, "); _i < _n; _i++ ")
	if n.Key != nil && types.ExprString(n.Key) != "_" {
		r.insert(n.Body.Lbrace+1, " %s %s _i; {", r.rewrite(n.Key), n.Tok)
		r.insert(n.Body.Rbrace, "}")
	}
	return true
}

// freshVariables gives each turn of a loop its own copy of the loop's
// variables, as Go does and the interpreter does not. It leaves out those that
// the body changes, since the loop must see that.
func (r *rewriter) freshVariables(body *ast.BlockStmt, variables ...ast.Expr) {
	var copies string
	for _, v := range variables {
		if id, ok := v.(*ast.Ident); ok && id.Name != "_" && r.info.Defs[id] != nil && !r.changes(body, r.info.Defs[id]) {
			copies += fmt.Sprintf(" %s := %[1]s;", id.Name)
		}
	}
	if copies != "" {
		r.insert(body.Lbrace+1, "%s {", copies)
		r.insert(body.Rbrace, "}")
	}
}

// changes reports whether a block assigns to a variable.
func (r *rewriter) changes(body *ast.BlockStmt, variable types.Object) bool {
	for node := range ast.Preorder(body) {
		var targets []ast.Expr
		switch n := node.(type) {
		case *ast.AssignStmt:
			targets = n.Lhs
		case *ast.IncDecStmt:
			targets = []ast.Expr{n.X}
		}
		if slices.ContainsFunc(targets, func(e ast.Expr) bool { id, _ := e.(*ast.Ident); return r.info.Uses[id] == variable }) {
			return true
		}
	}
	return false
}

// fold replaces a constant expression with its value if it is a call or not a
// whole number, since the interpreter refuses many of those.
func (r *rewriter) fold(e ast.Expr) bool {
	tv := r.info.Types[e]
	if _, isLiteral := e.(*ast.BasicLit); tv.Value == nil || isLiteral || e.Pos() < r.constantsEnd {
		return false
	}
	basic, ok := tv.Type.Underlying().(*types.Basic)
	if !ok || basic.Info()&types.IsUntyped != 0 {
		return false
	}
	re, im := "", ""
	if basic.Info()&(types.IsFloat|types.IsComplex) != 0 {
		re, im = decimal(constant.Real(tv.Value)), decimal(constant.Imag(tv.Value))
	}
	switch {
	case basic.Info()&types.IsComplex != 0:
		r.replace(e.Pos(), e.End(), "%s(complex(%s, %s))", r.spell(tv.Type), re, im)
	case basic.Info()&types.IsFloat != 0:
		r.replace(e.Pos(), e.End(), "%s(%s)", r.spell(tv.Type), re)
	case isCall(e):
		r.replace(e.Pos(), e.End(), "%s(%s)", r.spell(tv.Type), tv.Value.ExactString())
	default:
		return false
	}
	return true
}

func decimal(value constant.Value) string {
	x, _ := constant.Float64Val(value)
	return strconv.FormatFloat(x, 'e', -1, 64)
}

// minOrMax spells out those built-in functions, which the interpreter predates.
func (r *rewriter) minOrMax(call *ast.CallExpr) {
	id, _ := call.Fun.(*ast.Ident)
	builtin, ok := r.info.Uses[id].(*types.Builtin)
	if !ok {
		return
	}
	beats := map[string]string{"min": "<", "max": ">"}[builtin.Name()]
	if beats == "" {
		return
	}
	typ := r.spell(types.Default(r.info.TypeOf(call)))
	r.replace(id.Pos(), call.Lparen+1, "func(_a %s, _b ...%[1]s) %[1]s { for _, _c := range _b { if _c %s _a || _c != _c { _a = _c } }; return _a }(", typ, beats)
}

// guardGoroutine makes a panic in a new goroutine fail the cell, not the kernel.
func (r *rewriter) guardGoroutine(call *ast.CallExpr) {
	const guard = " defer func() { if _r := recover(); _r != nil { " + hooksName + ".Panicked(_r) } }();"
	if literal, ok := call.Fun.(*ast.FuncLit); ok {
		r.insert(literal.Body.Lbrace+1, guard)
		return
	}
	sig, ok := r.info.TypeOf(call.Fun).Underlying().(*types.Signature)
	if !ok {
		return
	}
	// The arguments still go to a function, so they are evaluated at once.
	var params, args []string
	for i := range sig.Params().Len() {
		name, typ := fmt.Sprintf("_a%d", i), r.spell(sig.Params().At(i).Type())
		if sig.Variadic() && i == sig.Params().Len()-1 {
			params, args = append(params, name+" ..."+strings.TrimPrefix(typ, "[]")), append(args, name+"...")
		} else {
			params, args = append(params, name+" "+typ), append(args, name)
		}
	}
	r.insert(call.Pos(), "func(%s) {%s ", strings.Join(params, ", "), guard)
	r.insert(call.Lparen, "(%s) }", strings.Join(args, ", "))
}
