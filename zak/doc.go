// Package zak is discrete radar on a delay-Doppler grid, after Mehrotra, Mattu, Mohammed, Hadani
// and Calderbank, "Discrete Radar based on Modulo Arithmetic".
//
// A [Grid] of M delays by N Dopplers has sequences of period MN. Targets act on them as a [Shift].
// A [Waveform] is a common eigenvector of the shifts of a [Lattice], so its self-ambiguity is a bed
// of nails, and it images without sidelobes any [Region] that the lattice does not alias.
// A [Transform] rotates the lattice. Any M and N work, prime or not.
//
// Functions on complex128 are exact to rounding and allocate their results. Plans on complex64,
// such as the Imager, are for streams: they are built once and do not allocate.
package zak
