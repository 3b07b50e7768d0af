package simd

import (
	"math"
	"slices"
)

// Dot returns Σ a[i]·b[i].
func Dot(a, b []complex64) complex128 {
	rr, ii, ri, ir := products(a, b)
	return complex(rr-ii, ri+ir)
}

// DotConj returns Σ a[i]·conj(b[i]).
func DotConj(a, b []complex64) complex128 {
	rr, ii, ri, ir := products(a, b)
	return complex(rr+ii, ir-ri)
}

// singleRun is how many products are summed in single precision. It is short, so the error does not grow with the length.
const singleRun = 512

// products sums each product of a part of a with a part of b.
func products(a, b []complex64) (rr, ii, ri, ir float64) {
	for i := 0; i < len(a); i += singleRun {
		var s [4]float32
		n := min(singleRun, len(a)-i)
		use.dot(all(s[:]), lend(a[i:], n), lend(b[i:], n))
		rr, ii, ri, ir = rr+float64(s[0]), ii+float64(s[1]), ri+float64(s[2]), ir+float64(s[3])
	}
	return rr, ii, ri, ir
}

func dotPortable(sums []float32, a, b []complex64) {
	var rr, ii, ri, ir float64
	for i, v := range a {
		x, y := complex128(v), complex128(b[i])
		rr, ii, ri, ir = rr+real(x)*real(y), ii+imag(x)*imag(y), ri+real(x)*imag(y), ir+imag(x)*real(y)
	}
	sums[0], sums[1], sums[2], sums[3] = float32(rr), float32(ii), float32(ri), float32(ir)
}

// Project returns DotConj(y, a), DotConj(y, b), Σ y[i] and Energy(y), from one pass.
func Project(y, a, b []complex64) (ya, yb, sum complex128, energy float64) {
	var t [12]float64
	for i := 0; i < len(y); i += singleRun {
		var s [len(t)]float32
		n := min(singleRun, len(y)-i)
		use.project(all(s[:]), lend(y[i:], n), lend(a[i:], n), lend(b[i:], n))
		for j, v := range s {
			t[j] += float64(v)
		}
	}
	return complex(t[0]+t[1], t[3]-t[2]), complex(t[4]+t[5], t[7]-t[6]), complex(t[8], t[9]), t[10] + t[11]
}

func projectPortable(sums []float32, y, a, b []complex64) {
	dotPortable(sums, y, a)
	dotPortable(sums[4:], y, b)
	var re, im, energy float64
	for _, v := range y {
		x := complex128(v)
		re, im, energy = re+real(x), im+imag(x), energy+real(x)*real(x)+imag(x)*imag(x)
	}
	sums[8], sums[9], sums[10] = float32(re), float32(im), float32(energy)
}

// Weigh sets dst[i] = Σ weights[t·stride+i]·src[t·stride+i], over t below terms, which is at least 1.
// Meanwhile it prefetches a sample of next for every eight products.
func Weigh(dst, src []complex64, weights []float32, stride, terms int, next []complex64) {
	n := (terms-1)*stride + len(dst)
	use.weigh(all(dst), lend(src, n), lend(weights, n), stride, terms, all(next))
}

func weighPortable(dst, src []complex64, weights []float32, stride, terms int, _ []complex64) {
	for i := range dst {
		var sum complex64
		for t := range terms {
			w := weights[t*stride+i]
			sum += by(src[t*stride+i], w, w)
		}
		dst[i] = sum
	}
}

var lowest = float32(math.Inf(-1))

// Max returns the first index of the largest value, and that value.
// It ignores NaNs, and returns −1 if nothing else is there.
func Max(x []float32) (index int, value float32) {
	var largest [2]float32
	use.max(all(largest[:]), all(x))
	if value = max(largest[0], largest[1]); value > lowest {
		return FirstAbove(x, math.Nextafter32(value, lowest)), value
	}
	if index = slices.Index(x, value); index < 0 {
		value = 0
	}
	return index, value
}

func maxPortable(largest, x []float32) {
	value := lowest
	for _, v := range x {
		if v > value {
			value = v
		}
	}
	largest[0], largest[1] = value, value
}

// FirstAbove returns the first index whose value exceeds threshold, or −1.
func FirstAbove(x []float32, threshold float32) int {
	left := use.nearAbove(all(x), threshold)
	if left = nearAbovePortable(x[len(x)-left:], threshold); left == 0 {
		return -1
	}
	return len(x) - left
}

// nearAbovePortable returns how many values are left from the first above threshold on. The others may stop a little early.
func nearAbovePortable(x []float32, threshold float32) (left int) {
	for i, v := range x {
		if v > threshold {
			return len(x) - i
		}
	}
	return 0
}

// SumMin returns Σ min(x[i], limit), and how many x[i] are below limit. A NaN counts as the limit.
func SumMin(x []float32, limit float32) (sum float64, below int) {
	const run = 2048
	whole := wholeRows(len(x))
	sum, below = sumMinExactly(x[whole:], limit)
	for i := 0; i < whole; i += run {
		var sums [2]float32
		var counts [2]int32
		use.sumMin(all(sums[:]), all(counts[:]), lend(x[i:], min(run, whole-i)), limit)
		sum, below = sum+float64(sums[0])+float64(sums[1]), below+int(counts[0]+counts[1])
	}
	return sum, below
}

func sumMinPortable(sums []float32, below []int32, x []float32, limit float32) {
	sum, count := sumMinExactly(x, limit)
	sums[0], below[0] = float32(sum), int32(count)
}

func sumMinExactly(x []float32, limit float32) (sum float64, below int) {
	for _, v := range x {
		if v < limit {
			sum, below = sum+float64(v), below+1
		} else {
			sum += float64(limit)
		}
	}
	return sum, below
}

// Finite reports whether x is free of NaNs and infinities.
func Finite(x []complex64) bool {
	var residue [1]complex64
	use.residue(all(residue[:]), all(x))
	return residue[0] == 0
}

func residuePortable(sum, x []complex64) {
	var residue complex64
	for _, v := range x {
		residue += by(v, 0, 0)
	}
	sum[0] = residue
}
