package detect

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// looks is a number of images whose noise powers are averaged. That mean has a gamma
// distribution, which for one look is the exponential. Its methods take a mean of 1.
type looks float64

// quantile returns the power that is exceeded as often as a normal variable exceeds some
// deviations, by Wilson and Hilferty's approximation.
func (k looks) quantile(deviations float64) float64 {
	root := 1 - 1/(9*float64(k)) + deviations/math.Sqrt(9*float64(k))
	return root * root * root
}

// factor returns the multiple of the mean of n such powers that another exceeds with probability pfa.
func (k looks) factor(pfa, n float64) float64 {
	if k == 1 {
		return n * math.Expm1(-math.Log(pfa)/n)
	}
	// The ratio has an F distribution, whose tail is an incomplete beta function.
	tail := func(factor float64) float64 { return mathext.RegIncBeta(n*float64(k), float64(k), n/(n+factor)) }
	// That is slow to evaluate. Its double logarithm is nearly straight in that of the factor,
	// so the secant method needs a few steps from the factor for a noise that is known.
	miss := func(x float64) float64 { return math.Log(math.Log(tail(math.Exp(x))) / math.Log(pfa)) }
	x := math.Log(k.quantile(math.Sqrt(max(-2*math.Log(pfa)-math.Log(-4*math.Pi*math.Log(pfa)), 1))))
	now := miss(x)
	step := -now / (1 + math.Sqrt(float64(k)))
	for i := 0; i < 16 && math.Abs(step) < 10; i++ {
		if x += step; math.Abs(now) < 1e-4 { // which leaves pfa right to 0.1 %
			return math.Exp(x)
		}
		before := now
		now = miss(x)
		step *= now / (before - now)
	}
	return solve(pfa, tail)
}

// lastFactor keeps a factor of several looks, which is slow to solve for, until its arguments change.
type lastFactor struct {
	k              looks
	pfa, n, factor float64
}

// of is looks.factor. From 1024 powers on it rounds their number down to five bits, which moves the factor by under 0.05 %.
func (f *lastFactor) of(k looks, pfa, n float64) float64 {
	if k > 1 && n >= 1024 {
		fraction, exponent := math.Frexp(n)
		n = math.Ldexp(math.Floor(32*fraction)/32, exponent)
	}
	if k != f.k || pfa != f.pfa || n != f.n {
		*f = lastFactor{k, pfa, n, k.factor(pfa, n)}
	}
	return f.factor
}

// mean estimates the mean of n powers from their sum, in which all but some low ones were cut
// down to limit. For one look it is the most likely mean; for more it is the one that expects that sum.
func (k looks) mean(sum, n, low, limit float64) float64 {
	if k == 1 {
		return sum / max(low, 1)
	}
	mean := sum / n
	for range 4 {
		mean = sum / n / k.censored(limit/mean)
	}
	return mean
}

// censored returns the mean of powers that are cut down to a limit.
func (k looks) censored(limit float64) float64 {
	if k == 1 {
		return -math.Expm1(-limit)
	}
	return mathext.GammaIncReg(float64(k)+1, float64(k)*limit) + limit*mathext.GammaIncRegComp(float64(k), float64(k)*limit)
}

// orderFactor returns the multiple of the kth lowest of n exponential powers that another
// exceeds with probability pfa, which is Π (n−i)/(n−i+factor) over i < k.
func orderFactor(pfa, n, k float64) float64 {
	logGamma := func(x float64) float64 {
		y, _ := math.Lgamma(x)
		return y
	}
	return solve(pfa, func(factor float64) float64 {
		return math.Exp(logGamma(n+1) - logGamma(n-k+1) + logGamma(n-k+1+factor) - logGamma(n+1+factor))
	})
}

// solve finds by bisection the factor at which a falling tail is pfa.
func solve(pfa float64, tail func(factor float64) float64) float64 {
	low, high := 1e-3, 1e9
	for range 24 {
		if factor := math.Sqrt(low * high); tail(factor) > pfa {
			low = factor
		} else {
			high = factor
		}
	}
	return high
}
