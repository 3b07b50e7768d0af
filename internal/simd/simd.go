// Package simd holds the vector kernels of the hot loops.
//
// Every function takes its length from its first slice, and panics if another
// is shorter. A destination may be the same slice as a source, but must not
// otherwise overlap it. An element's result depends only on that element's
// inputs, never on its position, so a stream gives the same bits however it is cut.
package simd

// Path names the instruction set in use: "avx512", "avx2" or "portable".
func Path() string { return "portable" }
