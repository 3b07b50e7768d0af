package radar

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

// ring estimates the noise at a cell from the training cells around it. At the image's
// edges there are fewer of those, and the threshold's factor allows for that.
type ring struct {
	region       zak.Region
	model        *response.Model
	rest         []complex64
	ordered      bool
	inner, outer int
	correlation  float64

	pfa     float64
	factors []float64 // by the number of training cells; zero until needed
	cells   []float32
}

func newRing(r zak.Region, c DetectorConfig, model *response.Model, rest []complex64, correlation float64) *ring {
	outer := c.Guard + c.Training
	most := (2*outer + 1) * (2*outer + 1)
	return &ring{
		region: r, model: model, rest: rest, ordered: c.CFAR == OrderedStatistic, inner: c.Guard, outer: outer,
		correlation: correlation, factors: make([]float64, most+1), cells: make([]float32, 0, most),
	}
}

func (r *ring) setPFA(pfa float64) {
	r.pfa = pfa
	clear(r.factors)
}

// runs yields the training cells of a cell as runs of places in the image, from low up to end.
func (r *ring) runs(cell zak.Point) func(yield func(low, end int) bool) {
	return func(yield func(low, end int) bool) {
		delays, dopplers := around(r.region, cell, r.outer)
		notch, notched := r.model.Notched()
		for k := delays.Min; k <= delays.Max; k++ {
			start := r.region.Index(k, 0)
			for low := dopplers.Min; low <= dopplers.Max; {
				end, next := dopplers.Max+1, dopplers.Max+1
				if max(k-cell.Delay, cell.Delay-k) <= r.inner && low <= cell.Doppler+r.inner {
					end, next = min(end, cell.Doppler-r.inner), cell.Doppler+r.inner+1
				}
				if notched && low <= notch && notch < end {
					end, next = notch, notch+1
				}
				if low < end && !yield(start+low, start+end) {
					return
				}
				low = next
			}
		}
	}
}

// around returns the part of a region within reach of a cell.
func around(r zak.Region, cell zak.Point, reach int) (delays, dopplers zak.Span) {
	clip := func(s zak.Span, at int) zak.Span {
		return zak.Span{Min: max(s.Min, at-reach), Max: min(s.Max, at+reach)}
	}
	return clip(r.Delays, cell.Delay), clip(r.Dopplers, cell.Doppler)
}

// exceeded reports whether a power may pass at a cell. It takes the whole ring's factor, which is
// the lowest, and so can stop after a part of the ring for most cells.
func (r *ring) exceeded(cell zak.Point, powers []float32, power float32) bool {
	n := (2*r.outer+1)*(2*r.outer+1) - (2*r.inner+1)*(2*r.inner+1)
	level := power / float32(r.factor(n))
	var sum float32
	high := 0
	for low, end := range r.runs(cell) {
		for _, p := range powers[low:end] {
			sum += p
			high += int(math.Float32bits(level-p) >> 31)
		}
		if r.ordered && high > n-rank(n) || !r.ordered && sum > level*float32(n) {
			return false
		}
	}
	return true
}

// level returns the noise power at a cell, and its threshold.
func (r *ring) level(cell zak.Point) (noise, threshold float64) {
	cell = zak.Point{
		Delay:   min(max(cell.Delay, r.region.Delays.Min), r.region.Delays.Max),
		Doppler: min(max(cell.Doppler, r.region.Dopplers.Min), r.region.Dopplers.Max),
	}
	cells, sum := r.cells[:0], 0.0
	for low, end := range r.runs(cell) {
		for _, v := range r.rest[low:end] {
			p := real(v)*real(v) + imag(v)*imag(v)
			cells, sum = append(cells, p), sum+float64(p)
		}
	}
	n := len(cells)
	if n == 0 { // a clutter filter has emptied them all
		return math.Inf(1), math.Inf(1)
	}
	if !r.ordered {
		return sum / float64(n), sum / float64(n) * r.factor(n)
	}
	slices.Sort(cells)
	quartile := float64(cells[rank(n)-1])
	return quartile / -math.Log1p(-float64(rank(n))/(float64(n)+0.5)), quartile * r.factor(n)
}

// rank returns the place of the upper quartile among n cells, counted from 1.
func rank(n int) int { return (3*n + 3) / 4 }

// factor returns the threshold over the statistic of n training cells.
func (r *ring) factor(n int) float64 {
	if r.factors[n] == 0 {
		cells := max(1, float64(n)/r.correlation)
		if r.factors[n] = meanFactor(r.pfa, cells); r.ordered {
			// Order statistics suffer less from correlation than a mean does.
			cells = max(1, float64(n)/math.Pow(r.correlation, 0.75))
			r.factors[n] = orderFactor(r.pfa, cells, cells*float64(rank(n))/float64(n))
		}
	}
	return r.factors[n]
}

// orderFactor returns the multiple of the kth lowest of n exponential powers that another
// exceeds with probability pfa, which is Π (n−i)/(n−i+factor) over i < k.
func orderFactor(pfa, n, k float64) float64 {
	logGamma := func(x float64) float64 {
		y, _ := math.Lgamma(x)
		return y
	}
	low, high := 1e-3, 1e9
	for range 50 {
		factor := math.Sqrt(low * high)
		if logGamma(n+1)-logGamma(n-k+1)+logGamma(n-k+1+factor)-logGamma(n+1+factor) > math.Log(pfa) {
			low = factor
		} else {
			high = factor
		}
	}
	return high
}
