package cell

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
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

// surround puts a node where the form has its %s.
func (r *rewriter) surround(n ast.Node, form string) {
	before, after, _ := strings.Cut(form, "%s")
	r.insert(n.Pos(), "%s", before)
	r.insert(n.End(), "%s", after)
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
		r.zeroResults(n.Type, n.Body)
	case *ast.FuncLit:
		r.enter(n.Body, "Enter")
		r.zeroResults(n.Type, n.Body)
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
	case *ast.AssignStmt:
		for i, value := range n.Rhs {
			r.surround(value, r.assigned(n.Lhs[i], value, n.Tok == token.ASSIGN))
		}
	case *ast.ReturnStmt:
		return !r.returnAtOnce(n)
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
