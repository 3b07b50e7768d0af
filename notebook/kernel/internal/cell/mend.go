package cell

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// The rewrites here cover for Go that the interpreter refuses or, worse, gets wrong.

// assigned returns the form, with %s for the value, in which to assign it.
// The interpreter builds a value in the variable itself: a struct literal then
// leaves the variable's pointers behind, a named result shows too early, and a
// failed lookup keeps the old value.
func (t *translation) assigned(to, value ast.Expr, exists bool) string {
	typ := t.info.TypeOf(value)
	inPlace := exists && t.info.TypeOf(to) != nil && !types.IsInterface(t.info.TypeOf(to))
	switch e := ast.Unparen(value).(type) {
	case *ast.CompositeLit:
		if _, ok := typ.Underlying().(*types.Struct); ok && inPlace {
			return "*&%s"
		}
	case *ast.CallExpr:
		sig, ok := t.info.TypeOf(e.Fun).Underlying().(*types.Signature)
		if ok && inPlace && sig.Results().Len() == 1 && sig.Results().At(0).Name() != "" {
			return "[]" + t.spell(typ) + "{%s}[0]"
		}
	case *ast.IndexExpr, *ast.TypeAssertExpr:
		_, isLookup := e.(*ast.IndexExpr)
		if pair, ok := typ.(*types.Tuple); ok && (isLookup || !types.IsInterface(pair.At(0).Type())) {
			return "func() (" + t.spell(pair.At(0).Type()) + ", bool) { _v, _ok := %s; return _v, _ok }()"
		}
	}
	return "%s"
}

// zeroResults clears named results, which would start with those of the last call.
func (r *rewriter) zeroResults(f *ast.FuncType, body *ast.BlockStmt) {
	if f.Results == nil || body == nil {
		return
	}
	for _, field := range f.Results.List {
		for _, id := range field.Names {
			switch typ := r.info.TypeOf(id); {
			case id.Name == "_":
			case types.AssignableTo(types.Typ[types.UntypedNil], typ):
				r.insert(body.Lbrace+1, " %s = nil;", id.Name)
			default:
				r.insert(body.Lbrace+1, " %s = *new(%s);", id.Name, r.spell(typ))
			}
		}
	}
}

// returnAtOnce works out all results before it sets any, if they use named
// results. It reports whether it has replaced the statement.
func (r *rewriter) returnAtOnce(n *ast.ReturnStmt) bool {
	usesResult := slices.ContainsFunc(slices.Collect(ast.Preorder(n)), func(node ast.Node) bool {
		id, _ := node.(*ast.Ident)
		v, ok := r.info.Uses[id].(*types.Var)
		return ok && v.Kind() == types.ResultVar
	})
	if len(n.Results) < 2 || !usesResult {
		return false
	}
	var steps string
	results := make([]string, len(n.Results))
	for i, e := range n.Results {
		if results[i] = r.rewrite(e); r.info.Types[e].Value == nil && !r.info.Types[e].IsNil() {
			steps += fmt.Sprintf("_r%d := %s; ", i, results[i])
			results[i] = fmt.Sprintf("_r%d", i)
		}
	}
	r.replace(n.Pos(), n.End(), "{ %sreturn %s }", steps, strings.Join(results, ", "))
	return true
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
