package system

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/internal/flowtest"
)

const module = "github.com/zakradar/zakradar/"

// layers lists the top folders from the bottom up. A package may import only
// from lower layers, or from its own top folder. A package in internal/ has
// the layer of the highest thing that it imports.
var layers = [][]string{
	{"zak", "flowgraphs"},
	{"runtime", "radar", "recording"},
	{"blocks", "bridges", "viewer"},
	{"notebook", "examples"},
	{"cmd", "benchmarks", "tools"},
}

// A pkg is a package of the root module.
type pkg struct {
	imports            []string // of this module, by non-test files
	name               string
	hasDoc, hasExample bool
	exports            bool
}

func packages(t *testing.T) map[string]*pkg {
	root, all := flowtest.Root(t), map[string]*pkg{}
	err := filepath.WalkDir(root, func(file string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() && (d.Name() == "testdata" || d.Name() == "dist" || strings.HasPrefix(d.Name(), ".") && file != root) {
			return cmp.Or(err, fs.SkipDir)
		}
		if filepath.Ext(file) != ".go" {
			return nil
		}
		f, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ParseComments)
		if err != nil {
			return err
		}
		dir, _ := filepath.Rel(root, filepath.Dir(file))
		if dir = filepath.ToSlash(dir); all[dir] == nil {
			all[dir] = &pkg{}
		}
		all[dir].add(f, strings.HasSuffix(file, "_test.go"))
		return nil
	})
	if err != nil || len(all) < 20 {
		t.Fatalf("found %d packages, error %v", len(all), err)
	}
	return all
}

func (p *pkg) add(f *ast.File, isTest bool) {
	if isTest {
		p.hasExample = p.hasExample || slices.ContainsFunc(f.Decls, func(d ast.Decl) bool {
			fn, ok := d.(*ast.FuncDecl)
			return ok && strings.HasPrefix(fn.Name.Name, "Example")
		})
		return
	}
	p.name, p.hasDoc = f.Name.Name, p.hasDoc || f.Doc != nil
	for _, i := range f.Imports {
		if dir, ok := strings.CutPrefix(strings.Trim(i.Path.Value, `"`), module); ok {
			p.imports = append(p.imports, dir)
		}
	}
	p.exports = p.exports || slices.ContainsFunc(f.Decls, func(d ast.Decl) bool {
		fn, ok := d.(*ast.FuncDecl)
		return ok && fn.Recv == nil && fn.Name.IsExported()
	})
}

func top(dir string) string {
	first, _, _ := strings.Cut(dir, "/")
	return first
}

func layerOf(dir string) int {
	return slices.IndexFunc(layers, func(l []string) bool { return slices.Contains(l, top(dir)) })
}

func TestImportsPointOneWay(t *testing.T) {
	all := packages(t)
	// reached returns what a package imports, looking through internal/.
	var reached func(dir string) []string
	reached = func(dir string) (dirs []string) {
		for _, to := range all[dir].imports {
			if top(to) == "internal" {
				dirs = append(dirs, reached(to)...)
			} else {
				dirs = append(dirs, to)
			}
		}
		return dirs
	}
	for dir := range all {
		if top(dir) == "internal" {
			continue
		}
		if layerOf(dir) < 0 {
			t.Errorf("%s belongs to no layer", dir)
		}
		for _, to := range reached(dir) {
			if top(to) != top(dir) && layerOf(to) >= layerOf(dir) {
				t.Errorf("%s imports %s, which is not below it", dir, to)
			}
		}
	}
	for _, kernel := range []string{"internal/simd", "internal/dft"} {
		if above := reached(kernel); len(above) > 0 {
			t.Errorf("%s imports %v", kernel, above)
		}
	}
}

func TestPackagesAreDocumented(t *testing.T) {
	for dir, p := range packages(t) {
		public := p.exports && p.name != "main" && !slices.Contains(strings.Split(path.Clean(dir), "/"), "internal")
		if p.name != "" && !p.hasDoc {
			t.Errorf("%s has no package comment", dir)
		}
		if public && !p.hasExample {
			t.Errorf("%s is public, and has no Example", dir)
		}
	}
}
