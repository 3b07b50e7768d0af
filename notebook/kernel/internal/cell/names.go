package cell

import (
	"fmt"
	"go/types"
	"reflect"
	"strings"

	"github.com/traefik/yaegi/interp"
)

// The packages through which translated cells reach the hooks, and the compiled types.
const (
	hooksName = "_kernel"
	typesName = "_types"
)

// rename gives a new top-level object a name that the interpreter has not seen.
// The first of each name keeps it, since an embedded type's name shows in JSON.
func (s *Session) rename(object types.Object) string {
	name := object.Name()
	if s.uses[name]++; s.uses[name] > 1 || name == "main" || name == "init" || types.Universe.Lookup(name) != nil {
		name = fmt.Sprintf("%sǃ%d", name, s.uses[name])
	}
	s.names[object] = name
	return name
}

// name returns what the interpreter calls an object.
func (s *Session) name(object types.Object) string {
	switch o := object.(type) {
	case *types.PkgName:
		return s.importName(o.Imported().Path())
	case *types.Var:
		if o.Embedded() {
			typ := o.Type()
			if pointer, ok := typ.(*types.Pointer); ok {
				typ = pointer.Elem()
			}
			if named, ok := typ.(*types.Named); ok {
				return s.name(named.Obj())
			}
		}
	}
	if name, ok := s.names[object]; ok {
		return name
	}
	return object.Name()
}

// importName imports a package into the interpreter, once, and returns its name there.
func (s *Session) importName(path string) string {
	if s.imports[path] == "" {
		s.imports[path] = fmt.Sprintf("_package%d", len(s.imports))
		must(s.interpreter.Eval(fmt.Sprintf("import %s %q", s.imports[path], path)))
	}
	return s.imports[path]
}

// typeName returns a name for a compiled type, which may be unexported or from
// a package that cells cannot import.
func (s *Session) typeName(t reflect.Type) string {
	if s.types[t] == "" {
		s.types[t] = fmt.Sprintf("T%d", len(s.types))
		must(0, s.interpreter.Use(interp.Exports{typesName + "/" + typesName: {s.types[t]: reflect.Zero(reflect.PointerTo(t))}}))
	}
	return typesName + "." + s.types[t]
}

// must panics on an error that only a fault of the kernel's can cause.
func must(_ any, err error) {
	if err != nil {
		panic(err)
	}
}

// spell writes a type as the interpreter is to see it.
func (s *Session) spell(typ types.Type) string {
	var parts []string
	switch t := types.Unalias(typ).(type) {
	case *types.Named:
		if compiled, ok := s.library.compiled[t]; ok {
			return s.typeName(compiled)
		}
		for arg := range t.TypeArgs().Types() {
			parts = append(parts, s.spell(arg))
		}
		if parts != nil {
			return s.name(t.Obj()) + "[" + strings.Join(parts, ", ") + "]"
		}
		return s.name(t.Obj())
	case *types.Pointer:
		return "*" + s.spell(t.Elem())
	case *types.Slice:
		return "[]" + s.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), s.spell(t.Elem()))
	case *types.Map:
		return "map[" + s.spell(t.Key()) + "]" + s.spell(t.Elem())
	case *types.Chan:
		return map[types.ChanDir]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + s.spell(t.Elem())
	case *types.Signature:
		return "func" + s.spellSignature(t)
	case *types.Struct:
		for i := range t.NumFields() {
			field := s.spell(t.Field(i).Type())
			if !t.Field(i).Embedded() {
				field = t.Field(i).Name() + " " + field
			}
			if t.Tag(i) != "" {
				field += fmt.Sprintf(" %q", t.Tag(i))
			}
			parts = append(parts, field)
		}
		return "struct{" + strings.Join(parts, "; ") + "}"
	case *types.Interface:
		for m := range t.Methods() {
			parts = append(parts, m.Name()+s.spellSignature(m.Signature()))
		}
		return "interface{" + strings.Join(parts, "; ") + "}"
	default:
		return t.String()
	}
}

func (s *Session) spellSignature(sig *types.Signature) string {
	list := func(vars *types.Tuple, variadic bool) string {
		var parts []string
		for v := range vars.Variables() {
			parts = append(parts, s.spell(v.Type()))
		}
		if variadic {
			parts[len(parts)-1] = "..." + strings.TrimPrefix(parts[len(parts)-1], "[]")
		}
		return "(" + strings.Join(parts, ", ") + ")"
	}
	if sig.Results().Len() == 0 {
		return list(sig.Params(), sig.Variadic())
	}
	return list(sig.Params(), sig.Variadic()) + " " + list(sig.Results(), false)
}
