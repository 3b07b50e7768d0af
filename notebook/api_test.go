package notebook_test

import (
	"fmt"
	"go/types"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/zakradar/zakradar/internal/test/testenv"
)

// unreadable lists the generics, aliases and iterators that can be reached
// from a package's exported names, through any field or method.
func unreadable(t *testing.T, path string) []string {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedTypes | packages.NeedImports}, path)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatalf("loading %s: %v", path, err)
	}
	var found []string
	seen := map[types.Type]bool{}
	var visit func(typ types.Type, via string)
	visit = func(typ types.Type, via string) {
		if seen[typ] {
			return
		}
		seen[typ] = true
		fault := func(what string) { found = append(found, fmt.Sprintf("%s: %v is %s", via, typ, what)) }
		switch typ := typ.(type) {
		case *types.Alias:
			fault("an alias")
		case *types.TypeParam, *types.Union:
			fault("generic")
		case *types.Named:
			if typ.TypeParams().Len() > 0 {
				fault("generic")
			}
			for m := range typ.Methods() {
				visit(m.Type(), via+"."+m.Name())
			}
			visit(typ.Underlying(), via)
		case *types.Signature:
			if typ.TypeParams().Len() > 0 {
				fault("generic")
			}
			if isIterator(typ) {
				fault("an iterator")
			}
			visit(typ.Params(), via)
			visit(typ.Results(), via)
		case *types.Tuple:
			for v := range typ.Variables() {
				visit(v.Type(), via)
			}
		case *types.Struct:
			for f := range typ.Fields() {
				visit(f.Type(), via+"."+f.Name())
			}
		case *types.Interface:
			if typ == types.Universe.Lookup("any").Type().Underlying() {
				fault("an alias")
			}
			for m := range typ.Methods() {
				visit(m.Type(), via+"."+m.Name())
			}
		case *types.Map:
			visit(typ.Key(), via)
			visit(typ.Elem(), via)
		case interface{ Elem() types.Type }:
			visit(typ.Elem(), via)
		}
	}
	scope := loaded[0].Types.Scope()
	for _, name := range scope.Names() {
		if object := scope.Lookup(name); object.Exported() {
			visit(object.Type(), name)
		}
	}
	return found
}

func isIterator(f *types.Signature) bool {
	if f.Params().Len() != 1 || f.Results().Len() != 0 {
		return false
	}
	yield, ok := f.Params().At(0).Type().(*types.Signature)
	return ok && yield.Results().String() == "(bool)"
}

func TestGophernotesCanReadTheAPI(t *testing.T) {
	for _, fault := range unreadable(t, ".") {
		t.Error(fault)
	}
	// The check must find each kind where there is one.
	control := strings.Join(unreadable(t, "../runtime/block"), "\n")
	for _, kind := range []string{"is generic", "is an alias", "is an iterator"} {
		if !strings.Contains(control, kind) {
			t.Errorf("in package block, nothing %s", kind)
		}
	}
}

// Gophernotes imports a package by building it into a plugin, and opening that.
func TestLoadsAsAPlugin(t *testing.T) {
	testenv.Slow(t) // It compiles every package again, for dynamic linking.
	if cgo, _ := exec.Command("go", "env", "CGO_ENABLED").Output(); runtime.GOOS == "windows" || !strings.HasPrefix(string(cgo), "1") {
		t.Skip("Go has no plugins without cgo, or on Windows")
	}
	library := filepath.Join(t.TempDir(), "notebook.so")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-buildmode=plugin", "-o", library, "./testdata/plugin").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	out, err := exec.CommandContext(t.Context(), "go", "run", "./testdata/host", library).CombinedOutput()
	if want := "3.1 km, -12 m/s, PNG\n"; err != nil || string(out) != want {
		t.Errorf("the plugin gave %q, %v; want %q", out, err, want)
	}
}
