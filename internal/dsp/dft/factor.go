package dft

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// Costs are in vector operations on one row of a panel. Each is for one element of a transform.
const (
	passCost     = 3 // reading and writing it
	twiddleCost  = 3
	blendCost    = simd.BlendTaps + 2*passCost // of interpolating it
	transferCost = 12                          // into a panel and out again
)

// planner chooses radices. It maps a length to its best first radix.
type planner map[int]choice

type choice struct {
	radix int
	cost  float64 // of the whole length; infinite if that has a prime factor above the largest radix
}

func (p planner) best(n int) choice {
	if n == 1 {
		return choice{radix: 1}
	}
	c, known := p[n]
	if known {
		return c
	}
	c.cost = math.Inf(1)
	for r := 2; r <= min(n, simd.MaxRadix); r++ {
		if n%r != 0 {
			continue
		}
		cost := passCost + float64(simd.Operations(r))/float64(r) + p.best(n/r).cost
		twiddles := modular.GCD(r, n/r) > 1
		if twiddles {
			cost += twiddleCost * float64(r-1) / float64(r)
		}
		// Where a matrix is read by the innermost butterflies, their legs may all share a set of the cache, which has 8 ways.
		if twiddles && n&(n-1) == 0 && n/r <= 8 {
			cost -= 0.25
		}
		if cost < c.cost-1e-9 {
			c = choice{r, cost}
		}
	}
	p[n] = c
	return c
}

// convolutionCost returns the cost of a whole cyclic convolution of length n. Its middle passes are fused.
func (p planner) convolutionCost(n int) float64 {
	return float64(n) * (2*p.best(n).cost + twiddleCost - passCost)
}

// padded returns the cheapest length for a convolution, of those from least on.
func (p planner) padded(least int) int {
	best := max(least, 2)
	for m := best; m <= least+least/4+5; m++ {
		if p.convolutionCost(m) < p.convolutionCost(best) {
			best = m
		}
	}
	return best
}

// method is a way to transform a column.
type method struct {
	// length is that of the mixed-radix transform: the column's own, one less for
	// Rader's convolution, or more if the bins are interpolated.
	length int
	cost   float64 // for one element
}

func (p planner) method(n int) method {
	if cost := p.best(n).cost; !math.IsInf(cost, 1) {
		return method{n, cost}
	}
	if cost := p.convolutionCost(n-1) / float64(n); isPrime(n) && !math.IsInf(cost, 1) {
		return method{n - 1, cost}
	}
	return p.interpolation(n)
}

func (p planner) interpolation(n int) method {
	best := method{cost: math.Inf(1)}
	for m := int(math.Ceil(leastOversampling * float64(n))); m <= int(mostOversampling*float64(n)); m++ {
		if cost := blendCost + (1+p.best(m).cost)*float64(m)/float64(n); cost < best.cost {
			best = method{m, cost}
		}
	}
	return best
}

// methodForRuns is method for bins that can be interpolated as they are written. That saves a transfer, so it beats Rader's method even
// where it costs somewhat more: by measurement, up to a fifth, or a fifteenth once its longer panel outgrows the first-level cache.
func (p planner) methodForRuns(n int) method {
	usual := p.method(n)
	if usual.length != n-1 {
		return usual
	}
	padded, allowed := p.interpolation(n), 1+1.0/5
	if padded.length > 512 {
		allowed = 1 + 1.0/15
	}
	if padded.cost < allowed*usual.cost {
		return padded
	}
	return usual
}

// Cost returns the rough time that a Zak transform of length n takes for each sample, in arbitrary units.
// It is low when n has no prime factor above 19, or is a prime whose predecessor has none.
func Cost(n int) float64 {
	if n > MaxColumn {
		_, cost := planner{}.split(n)
		return transferCost + cost
	}
	return transferCost + planner{}.method(n).cost
}

// FFTCost is Cost for an FFT of one sequence.
func FFTCost(n int) float64 {
	if n <= maxShort {
		return simd.Lanes * Cost(n)
	}
	_, cost := planner{}.split(n)
	return cost
}

// Crowding returns the factor by which a panel of this many rows is slowed, as it outgrows the cache.
func Crowding(rows int) float64 { return 1 + float64(rows)/8192 }

// split returns the best length for the first of two steps that make a transform of length n, and the
// cost for one element. The length is zero if a convolution with a chirp is the better way.
func (p planner) split(n int) (first int, cost float64) {
	cost = math.Inf(1)
	// step returns the cost of the columns of length a, the last panel of which may overlap.
	step := func(a, columns int) float64 {
		m := p.method(a)
		return (transferCost + m.cost) * Crowding(max(a, m.length)) * float64(Panels(columns)*simd.Lanes) / float64(columns)
	}
	for _, a := range modular.Divisors(n) {
		if b := n / a; min(a, b) >= simd.Lanes && max(a, b) <= maxStep {
			if c := step(a, b) + step(b, a); c < cost {
				first, cost = a, c
			}
		}
	}
	if first == 0 {
		_, inner := p.split(chirpLength(n))
		cost = 4*inner + 4*transferCost
	}
	return first, cost
}

// Smooth returns the first length from least on that has no prime factor above simd.MaxRadix, and so needs no convolution.
func Smooth(least int) int {
	for p := (planner{}); math.IsInf(p.best(least).cost, 1); {
		least++
	}
	return least
}

// chirpLength returns a length of at least 2n−1 that splits into two quick steps.
func chirpLength(n int) int {
	side := func(least int) int { return simd.Lanes * Smooth(Panels(least)) }
	a := side(int(math.Sqrt(float64(2 * n))))
	return a * side((2*n+a-1)/a)
}

func isPrime(n int) bool { return len(modular.Divisors(n)) == 2 }

// powersOfGenerator returns g⁰, g¹, … g^(p−2) for a generator g of the units modulo the prime p.
func powersOfGenerator(p int) []int {
	powers := make([]int, 0, p-1)
	for g := 2; len(powers) < p-1; g++ {
		powers = append(powers[:0], 1)
		for x := g; x != 1; x = modular.Mul(x, g, p) {
			powers = append(powers, x)
		}
	}
	return powers
}
