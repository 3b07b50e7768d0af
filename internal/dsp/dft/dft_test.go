package dft

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zakradar/zakradar/internal/dsp/fft"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

func noise(n int) []complex64 {
	random := rand.New(rand.NewPCG(uint64(n), 1))
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()))
	}
	return x
}

// exact returns the DFT of sample(0) … sample(n−1): by the definition when that is quick.
func exact(n int, sample func(int) complex128) []complex128 {
	x := make([]complex128, n)
	for i := range x {
		x[i] = sample(i)
	}
	if n > 40 {
		fft.New(n).Forward(x)
		return x
	}
	bins := make([]complex128, n)
	for k := range bins {
		for i, v := range x {
			bins[k] += v * modular.Root(-i*k, n)
		}
	}
	return bins
}

// check fails if any bin of a transform of unit noise is off by more than 3e-6 of the bins' RMS.
func check(t *testing.T, what string, got []complex64, want []complex128) {
	t.Helper()
	for k := range want {
		if !(cmplx.Abs(complex128(got[k])-want[k]) <= 3e-6*math.Sqrt(2*float64(len(want)))) {
			t.Fatalf("%s, length %d: bin %d is %v, want %v", what, len(want), k, got[k], want[k])
		}
	}
}

// lengths returns every length up to one, and some more. A short test, which may be emulated, takes
// every radix, one in seven of the lengths beyond, and no long one.
func lengths(upTo int, more ...int) []int {
	for n := 1; n <= upTo; n++ {
		if !testing.Short() || n <= 2*simd.MaxRadix || n%7 == 5 {
			more = append(more, n)
		}
	}
	return slices.DeleteFunc(more, func(n int) bool { return testing.Short() && n > 5000 })
}

func TestColumnsOfEveryLength(t *testing.T) {
	const stride = simd.Lanes + 3
	for _, n := range lengths(400, 503, 1009, 1021, 1024, 2310, 4093, 6859, 8191, 8186, 8192) {
		src, got := noise(n*stride), make([]complex64, n*simd.Lanes)
		var want [simd.Lanes][]complex128
		for lane := range want {
			want[lane] = exact(n, func(i int) complex128 { return complex128(src[i*stride+lane]) })
		}
		plan := NewColumns(n)
		reading := plan.NewReading(stride, 0.25)
		for path := range simd.EachPath() {
			plan.Transform(src, stride, nil, nil)
			plan.StoreTransposed(got, n, 0, simd.Lanes, plan.Bins(), nil)
			for lane := range want {
				check(t, path, got[lane*n:], want[lane])
			}
			plan.TransformScaled(src, reading, NewAhead(1<<20))
			plan.StoreTransposed(got, n, 0, simd.Lanes, plan.Bins(), slices.Repeat([]complex64{4}, n))
			for lane := range want {
				check(t, path+" scaled", got[lane*n:], want[lane])
			}
		}
	}
}

func TestRunsOfBins(t *testing.T) {
	for _, n := range []int{23, 24, 37, 46, 47, 223, 229} { // 229 is padded only where its bins are interpolated as they are written
		src := noise(n * simd.Lanes)
		for _, count := range []int{1, 3, 4, 5, n - 1, n, 2*n + 1} {
			for _, firsts := range [][]int{{0}, {n - 2, 7, n - 2}} {
				plan, got := NewColumnsFor(n, firsts, count), make([]complex64, count)
				for path := range simd.EachPath() {
					plan.Transform(src, simd.Lanes, nil, nil)
					for i, first := range firsts {
						lane := 3*i + 1
						plan.Write(got, count, lane, lane+1, i, nil, nil)
						want := exact(n, func(i int) complex128 { return complex128(src[i*simd.Lanes+lane]) })
						for k, v := range got {
							if !(cmplx.Abs(complex128(v)-want[(first+k)%n]) <= 3e-6*math.Sqrt(2*float64(n))) {
								t.Fatalf("%s, length %d: bin %d of %d from %d is %v, want %v", path, n, k, count, first, v, want[(first+k)%n])
							}
						}
					}
				}
			}
		}
	}
}

func TestFFTOfEveryKindOfLength(t *testing.T) {
	weight := func(m int) complex128 { return modular.Root(m*m%7, 7) }
	weights := func(dst []complex64, start int) {
		for i := range dst {
			dst[i] = complex64(weight(start + i))
		}
	}
	for _, n := range lengths(260, 323, 1147, 2*1009, 4096, 127*131, 16411, 8*16411, 65537) {
		src := noise(n)
		plain := exact(n, func(i int) complex128 { return complex128(src[i]) })
		weighted := exact(n, func(i int) complex128 { return complex128(src[i]) * weight(i) })
		inverse := exact(n, func(i int) complex128 { return complex128(src[(n-i)%n]) })
		plan, weightedPlan, got := NewFFT(n), NewWeightedFFT(n, weights).Clone(), make([]complex64, n)
		for path := range simd.EachPath() {
			copy(got, src)
			plan.Forward(got, got)
			check(t, path+" in place", got, plain)
			weightedPlan.Forward(got, src)
			check(t, path+" weighted", got, weighted)
			plan.Inverse(got, src)
			check(t, path+" inverse", got, inverse)
		}
	}
}

// A strong echo must not leave more than rounding in the other bins, wherever it lies between those of the padded transform.
func TestInterpolationIsWithinRoundingAtEitherLimit(t *testing.T) {
	for _, c := range []struct{ n, m int }{{503, 715}, {503, 855}, {46, 66}, {46, 78}} {
		plan := new(columnPlan)
		plan.blendInPlace(c.n, plan.interpolate(c.n, newStage(planner{}, c.m)))
		columns, src, got := Columns{columnPlan: plan}.Clone(), make([]complex64, c.n*simd.Lanes), make([]complex64, c.n*simd.Lanes)
		for first := 0; first < c.n; first += simd.Lanes {
			for i := range src {
				src[i] = complex64(modular.Root((first+i%simd.Lanes)*(i/simd.Lanes), c.n))
			}
			columns.Transform(src, simd.Lanes, nil, nil)
			columns.StoreTransposed(got, c.n, 0, simd.Lanes, columns.Bins(), nil)
			for i, v := range got {
				if (first+i/c.n)%c.n == i%c.n {
					v -= complex(float32(c.n), 0)
				}
				if e := cmplx.Abs(complex128(v)) / float64(c.n); !(e < 5e-7) {
					t.Fatalf("%v: a tone in bin %d is off by %.1e in bin %d", c, first+i/c.n, e, i%c.n)
				}
			}
		}
	}
}

func TestCostGrowsAsTheLogarithm(t *testing.T) {
	for n := 2; n < 1<<26; n += 1 + n/20 {
		if cost := Cost(n); !(cost > 0 && cost < 80*math.Log2(float64(n))) {
			t.Errorf("Cost(%d) = %g", n, cost)
		}
	}
}

func TestANaNDoesNotOutliveItsTransform(t *testing.T) {
	for _, n := range []int{23, 46, 131, 1147} {
		plan, src, got := NewFFT(n), noise(n), make([]complex64, n)
		for path := range simd.EachPath() {
			got[n/2] = complex(float32(math.NaN()), 0)
			plan.Forward(got, got)
			plan.Forward(got, src)
			check(t, path, got, exact(n, func(i int) complex128 { return complex128(src[i]) }))
		}
	}
}

// BenchmarkColumns times the butterflies alone, on a panel in cache.
func BenchmarkColumns(b *testing.B) {
	for _, n := range []int{37, 128, 131, 257, 503, 1009, 1021, 1024} {
		plan := NewColumns(n)
		for path := range simd.EachPath() {
			b.Run(fmt.Sprint(n, "/", path), func(b *testing.B) {
				for b.Loop() {
					plan.Run(plan.passes, nil)
				}
				b.ReportMetric(float64(b.N*n*simd.Lanes)/b.Elapsed().Seconds()/1e6, "MS/s")
			})
		}
	}
}

// On each of these primes, the other method took a tenth longer or more.
func TestRunsArePaddedWhereRadersMethodIsSlower(t *testing.T) {
	for n, padded := range map[int]bool{67: false, 229: true, 257: false, 409: true, 647: true, 1009: false, 1021: true} {
		if m := (planner{}).methodForRuns(n).length; m > n != padded {
			t.Errorf("%d is transformed at the length %d", n, m)
		}
	}
}
