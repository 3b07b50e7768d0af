package simd

import (
	"math"
	"math/bits"
)

// Layer is one of those of Marsaglia and Tsang's ziggurat. A signed 32-bit draw stands for itself
// times Width, and lies wholly under the bell if its magnitude is below Inside.
type Layer struct{ Width, Inside float64 }

// Ziggurat takes the usual case of the ziggurat method. The low half of each number that was drawn is a signed draw, and the next
// byte picks its layer. It sets dst[i] to what that draw stands for, times sigma, and bit i of outside unless it lies inside its layer.
func Ziggurat(dst []float32, outside, drawn []uint64, layers *[256]Layer, sigma float64) {
	words, sigmas := len(dst)/64, [...][4]float64{{sigma, sigma, sigma, sigma}}
	use.ziggurat(lend(dst, 64*words), lend(outside, words), lend(drawn, 64*words), layers, &all(sigmas[:])[0])
	zigguratPortable(dst[64*words:], outside[words:], drawn[64*words:], layers, &sigmas[0])
}

func zigguratPortable(dst []float32, outside, drawn []uint64, layers *[256]Layer, sigmas *[4]float64) {
	for at, sigma := 0, sigmas[0]; at < len(dst); at += 64 {
		out, marks := dst[at:min(at+64, len(dst))], uint64(0)
		for i, u := range drawn[at:][:len(out)] {
			layer, x := &layers[uint8(u>>32)], float64(int32(u))
			if out[i] = float32(sigma * (x * layer.Width)); math.Abs(x) >= layer.Inside {
				marks |= 1 << (i & 63)
			}
		}
		outside[at/64] = marks
	}
}

// picks holds for each byte the numbers of its zero bits, and from its ninth byte on how many those are.
var picks = func() (table [256][16]byte) {
	for marks := range table {
		for bit, pick := byte(0), &table[marks]; bit < 8; bit++ {
			if marks>>bit&1 == 0 {
				pick[pick[8]] = bit
				pick[8]++
			}
		}
	}
	return table
}()

// Compact moves the elements of x whose bit of dropped is zero to its start, in order, and returns how many they are.
func Compact(x []float32, dropped []uint64) int {
	words := len(x) / 64
	kept, rest := use.compact(lend(x, 64*words), lend(dropped, words), &picks), x[64*words:]
	return kept + copy(x[kept:], rest[:compactPortable(rest, dropped[words:], nil)])
}

func compactPortable(x []float32, dropped []uint64, _ *[256][16]byte) (kept int) {
	from := 0
	for word, marks := range dropped[:(len(x)+63)/64] {
		for ; marks != 0; marks &= marks - 1 {
			if i := 64*word + bits.TrailingZeros64(marks); i < len(x) {
				kept, from = kept+copy(x[kept:], x[from:i]), i+1
			}
		}
	}
	return kept + copy(x[kept:], x[from:])
}
