package simd

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func noise(n int, seed uint64) []complex64 {
	random := rand.New(rand.NewPCG(seed, 1))
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()))
	}
	return x
}

func realNoise(n int) []float32 {
	x := make([]float32, n)
	for i, v := range noise(n, 9) {
		x[i] = real(v)
	}
	return x
}

func near(got, want complex128, tolerance float64) bool { return cmplx.Abs(got-want) <= tolerance }

// onEachPath runs a test on each instruction set, with every length that ends a loop differently.
func onEachPath(t *testing.T, test func(t *testing.T, n int)) {
	for name := range EachPath() {
		t.Run(name, func(t *testing.T) {
			for n := range 75 {
				test(t, n)
			}
			test(t, 4999)
		})
	}
}

func TestElementwiseKernels(t *testing.T) {
	const c = 0.3 - 1.7i
	kernels := map[string]struct {
		run  func(dst, a, b []complex64)
		want func(dst, a, b complex128) complex128
	}{
		"Mul":          {Mul, func(_, a, b complex128) complex128 { return a * b }},
		"MulConj":      {MulConj, func(_, a, b complex128) complex128 { return a * cmplx.Conj(b) }},
		"MulAdd":       {MulAdd, func(d, a, b complex128) complex128 { return d + a*b }},
		"MulConjAdd":   {MulConjAdd, func(d, a, b complex128) complex128 { return d + a*cmplx.Conj(b) }},
		"MulScale":     {func(d, a, b []complex64) { MulScale(d, a, b, c/2) }, func(_, a, b complex128) complex128 { return c / 2 * a * b }},
		"MulAddScaled": {func(d, a, b []complex64) { MulAddScaled(d, a, b, c/2) }, func(d, a, b complex128) complex128 { return d + c/2*a*b }},
		"Scale":        {func(d, a, _ []complex64) { Scale(d, a, c) }, func(_, a, _ complex128) complex128 { return c * a }},
		"AddScaled":    {func(d, a, _ []complex64) { AddScaled(d, a, c) }, func(d, a, _ complex128) complex128 { return d + c*a }},
		"Conj":         {func(d, a, _ []complex64) { Conj(d, a) }, func(_, a, _ complex128) complex128 { return cmplx.Conj(a) }},
	}
	onEachPath(t, func(t *testing.T, n int) {
		for name, k := range kernels {
			before, a, b := noise(n+1, 1), noise(n, 2), noise(n, 3)
			whole, singly := slices.Clone(before), slices.Clone(before)
			k.run(whole[:n], a, b)
			for i := range n {
				if want := k.want(complex128(before[i]), complex128(a[i]), complex128(b[i])); !near(complex128(whole[i]), want, 4e-6) {
					t.Fatalf("%s, element %d of %d: %v, want %v", name, i, n, whole[i], want)
				}
				k.run(singly[i:i+1], a[i:], b[i:])
			}
			if !slices.Equal(whole, singly) || whole[n] != before[n] {
				t.Fatalf("%s of %d: the result depends on the cut, or overruns", name, n)
			}
		}
	})
}

func TestKernelsThatMoveOrMixElements(t *testing.T) {
	const terms = 3
	onEachPath(t, func(t *testing.T, n int) {
		stride := n + 1
		src, weights := noise(terms*stride, 1), realNoise(terms*stride)
		src[n/2] = complex(0, 1)
		for name, k := range map[string]struct {
			run  func(dst, src []complex64)
			want func(i int) complex64
		}{
			"SumPairs":    {SumPairs, func(i int) complex64 { return src[2*i] + src[2*i+1] }},
			"Repeat":      {Repeat, func(i int) complex64 { return src[i/2] }},
			"ConjReverse": {ConjReverse, func(i int) complex64 { return complex(real(src[n-1-i]), -imag(src[n-1-i])) }},
			"InverseRoot": {InverseRoot, func(i int) complex64 {
				if real(src[i]) <= 0 {
					return 0
				}
				return complex(float32(math.Pow(float64(real(src[i])), -0.5)), 0)
			}},
			"Weigh": {func(dst, src []complex64) { Weigh(dst, src, weights, stride, terms, nil) }, func(i int) (sum complex64) {
				for ; i < len(src); i += stride {
					sum += src[i] * complex(weights[i], 0)
				}
				return sum
			}},
		} {
			dst := append(noise(n, 2), 7)
			k.run(dst[:n], src)
			for i, got := range dst[:n] {
				if want := complex128(k.want(i)); !near(complex128(got), want, 1e-6*(1+cmplx.Abs(want))) || dst[n] != 7 {
					t.Fatalf("%s, element %d of %d: %v, want %v", name, i, n, got, want)
				}
			}
		}
	})
}

func TestSums(t *testing.T) {
	onEachPath(t, func(t *testing.T, n int) {
		a, b, power := noise(n, 1), noise(n, 2), make([]float32, n)
		Power(power, a)
		added := append(realNoise(n), 7)
		AddPower(added[:n], a, 0.25)
		for i, before := range realNoise(n) {
			if want := before + 0.25*power[i]; math.Abs(float64(added[i]-want)) > 1e-6 || added[n] != 7 {
				t.Fatalf("AddPower, element %d of %d: %g, want %g", i, n, added[i], want)
			}
		}
		var dot, dotConj complex128
		var energy, clipped float64
		below := 0
		for i := range a {
			x, y := complex128(a[i]), complex128(b[i])
			p := real(x * cmplx.Conj(x))
			dot, dotConj, energy, clipped = dot+x*y, dotConj+x*cmplx.Conj(y), energy+p, clipped+min(p, 2)
			if power[i] < 2 {
				below++
			}
			if math.Abs(float64(power[i])-p) > 2e-7*p {
				t.Fatalf("Power, element %d of %d: %g, want %g", i, n, power[i], p)
			}
		}
		tolerance := 1e-6 * energy
		if !near(Dot(a, b), dot, tolerance) || !near(DotConj(a, b), dotConj, tolerance) || math.Abs(Energy(a)-energy) > tolerance {
			t.Fatalf("n = %d: %v, %v and %v, want %v, %v and %v", n, Dot(a, b), DotConj(a, b), Energy(a), dot, dotConj, energy)
		}
		var total complex128
		for _, v := range a {
			total += complex128(v)
		}
		if ab, aa, sum, e := Project(a, b, a); !near(ab, dotConj, tolerance) || !near(aa, complex(energy, 0), tolerance) ||
			!near(sum, total, tolerance) || math.Abs(e-energy) > tolerance {
			t.Fatalf("Project of %d = %v, %v, %v and %v, want %v, %v, %v and %v", n, ab, aa, sum, e, dotConj, energy, total, energy)
		}
		if sum, count := SumMin(power, 2); count != below || math.Abs(sum-clipped) > tolerance {
			t.Fatalf("SumMin of %d = %g and %d, want %g and %d", n, sum, count, clipped, below)
		}
	})
}

func TestPCGIsTheStandardLibrarys(t *testing.T) {
	onEachPath(t, func(t *testing.T, n int) {
		state, got := [2]uint64{math.MaxUint64 - uint64(n), math.MaxUint64}, make([]uint64, n)
		want := rand.NewPCG(state[0], state[1])
		for range 2 {
			PCG(got, &state)
			if i := slices.IndexFunc(got, func(v uint64) bool { return v != want.Uint64() }); i >= 0 {
				t.Fatalf("number %d of %d differs", i, n)
			}
		}
	})
}

func TestScans(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	onEachPath(t, func(t *testing.T, n int) {
		if i, _ := Max(slices.Repeat([]float32{nan}, n)); i != -1 || FirstAbove(realNoise(n), 9) != -1 || !Finite(noise(n, 1)) {
			t.Fatalf("n = %d: found something where there is nothing", n)
		}
		for at := 0; at < n; at += 1 + n/100 {
			x, z := realNoise(n), noise(n, 1)
			x[(at+3)%n], x[n-1] = nan, 9
			x[at] = 9
			if i, v := Max(x); i != at || v != 9 || FirstAbove(x, 8) != at || FirstAbove(x, 9) != -1 {
				t.Fatalf("peak at %d of %d: Max gives %d, %g and FirstAbove %d", at, n, i, v, FirstAbove(x, 8))
			}
			for _, z[at] = range []complex64{complex(nan, 0), complex(0, -inf)} {
				if Finite(z) {
					t.Fatalf("missed %v at %d of %d", z[at], at, n)
				}
			}
		}
	})
}

func TestConversions(t *testing.T) {
	onEachPath(t, func(t *testing.T, n int) {
		src := make([]byte, 4*n)
		for i := range src {
			src[i] = byte(i*i/3 + 127*i)
		}
		for name, c := range map[string]struct {
			convert func([]complex64, []byte)
			part    func(i int) float32
		}{
			"int16": {FromInt16, func(i int) float32 { return float32(int(int8(src[2*i+1]))*256+int(src[2*i])) / 32768 }},
			"int8":  {FromInt8, func(i int) float32 { return float32(int8(src[i])) / 128 }},
			"uint8": {FromUint8, func(i int) float32 { return float32(int(src[i])-128) / 128 }},
		} {
			dst := make([]complex64, n)
			c.convert(dst, src)
			for i, got := range dst {
				if want := complex(c.part(2*i), c.part(2*i+1)); got != want {
					t.Fatalf("%s, sample %d of %d: %v, want %v", name, i, n, got, want)
				}
			}
		}
	})
}

// A call through the table must not move its caller's arrays to the heap.
func TestArraysStayOnTheStack(t *testing.T) {
	panel, filter := NewPanel(FirstRow+Lanes), NewDecimator(realNoise(5), 2)
	polyphase := NewPolyphase(4, Lanes, func(row, j int) float64 { return float64(row + j) })
	for name := range EachPath() {
		if allocations := testing.AllocsPerRun(10, func() {
			var x, y [Lanes * Lanes]complex64
			var power [len(x)]float32
			var raw [4 * len(x)]byte
			rows := [Lanes]int32{FirstRow}
			FromInt16(x[:], raw[:])
			Mul(x[:], x[:], y[:])
			AddScaled(x[:], y[:], complex64(Dot(x[:], y[:])))
			Power(power[:], x[:])
			_, largest := Max(power[:])
			SumMin(power[:], largest)
			Finite(x[:])
			filter.Filter(y[:9], x[:])
			polyphase.Filter(y[:9], x[:], 0, 1<<31)
			panel.Load(rows[:], x[:], Lanes, y[:])
			panel.StoreTransposed(y[:], Lanes, 0, Lanes, rows[:], nil)
		}); allocations != 0 {
			t.Errorf("%s: %g allocations", name, allocations)
		}
	}
}

func TestShortSourcesPanic(t *testing.T) {
	for name := range EachPath() {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s: read past the end of a slice", name)
				}
			}()
			x := make([]complex64, 32)
			Mul(x, x, x[:31])
		}()
	}
}

func TestSplitAndRoot(t *testing.T) {
	onEachPath(t, func(t *testing.T, n int) {
		src, power, even, odd, roots := noise(2*n, 1), make([]float32, n), make([]complex64, n), make([]complex64, n), noise(n, 2)
		Split(even, odd, src)
		Power(power, src)
		Root(roots, power)
		for i := range n {
			if even[i] != src[2*i] || odd[i] != src[2*i+1] || roots[i] != complex(float32(math.Sqrt(float64(power[i]))), 0) {
				t.Fatalf("element %d of %d: the halves have %v and %v, and the root of %v is %v", i, n, even[i], odd[i], power[i], roots[i])
			}
		}
	})
}

func TestMulRunsIsMulOnEachRun(t *testing.T) {
	onEachPath(t, func(t *testing.T, n int) {
		a, b, got, want, count := noise(n+9, 1), noise(n+9, 2), noise(n+9, 3), noise(n+9, 3), int32(n+1)
		MulRuns(got[1:][:count+2], a, b, []Run{{5, count}, {0, 2}})
		Mul(want[1:][:count], a[5:], b)
		Mul(want[1+count:][:2], a, b[count:])
		if !slices.Equal(got, want) {
			t.Fatalf("a run of %d gives %v, want %v", count, got, want)
		}
	})
}
