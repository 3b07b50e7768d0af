// Package cell runs notebook cells of Go, one after another, with lasting state.
//
// A cell mixes imports, declarations and statements, and may declare again what
// an earlier cell did. The interpreter, yaegi, takes neither, and checks little.
// So each cell is split into units (split.go), checked by go/types against what
// earlier cells left (check.go), and rewritten as an ordinary file in which every
// declaration has a name of its own (translate.go, rewrite.go, mend.go). That
// file calls back to show values and to notice interrupts (hooks.go).
package cell
