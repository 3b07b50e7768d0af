package response

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/radar/internal/pulse"
)

const (
	phases       = 64    // table entries a bin; cubic interpolation between them errs by under 1e-6
	interpolator = 24    // half the length, in samples, of the kernel that fills the table
	bandWidth    = 0.004 // of a band of Dopplers, over the bandwidth
	maxBands     = 24
	maxBareReach = 1 << 14 // bounds the tail drawn when there is no pulse
)

// pulseResponse is the response along delay: the correlation of the pulse with itself, which
// a Doppler shift changes a little. With no pulse it is the periodic sinc, and there are no bands.
type pulseResponse struct {
	period   int
	reach    int // it is zero beyond this many bins
	bands    []band
	width    float64   // of a band, in Doppler bins
	envelope []float64 // the largest value at j bins or more
}

// band is the response for a stretch of Dopplers, across which it changes with the Doppler's square.
type band struct {
	// start[i][j] is the response at j − reach + (i−1)/phases bins at the band's
	// lowest Doppler, and rise what is added to that at its highest.
	start, rise [][]float64
}

func newPulseResponse(taps []float64, oversample, period int, fastest float64) *pulseResponse {
	if len(taps) == 1 {
		return &pulseResponse{period: period, reach: min(period/2, maxBareReach)}
	}
	p := &pulseResponse{period: period, reach: len(taps)/oversample + 1}
	p.bands = make([]band, int(min(math.Ceil(fastest/float64(period)/bandWidth), maxBands)))
	p.width = fastest / float64(len(p.bands))
	start := correlate(taps, 0)
	for i := range p.bands {
		end := correlate(taps, float64(i+1)*p.width/float64(period*oversample))
		rise := floats.SubTo(make([]float64, len(end)), end, start)
		p.bands[i], start = band{p.tabulate(start, oversample), p.tabulate(rise, oversample)}, end
	}

	p.envelope = make([]float64, p.reach+2)
	for j := p.reach; j >= 0; j-- {
		p.envelope[j] = p.envelope[j+1]
		for _, b := range p.bands {
			for i, phase := range b.start[1:] {
				at := p.reach + j
				p.envelope[j] = max(p.envelope[j], math.Abs(phase[at]), math.Abs(phase[at]+b.rise[i+1][at]))
			}
		}
	}
	return p
}

// Direct is the response along delay of a return that does not move, with what cutting the pulse short adds to its tails.
type Direct struct{ table *pulseResponse }

// NewDirect returns that of a valid pulse, in a period of some bins.
func NewDirect(p pulse.Pulse, period int) *Direct { return &Direct{tabulatePulse(p, period, 1)} }

// Fill writes the response at x bins from the peak, x+1 and so on.
func (d *Direct) Fill(dst []complex128, x float64) { d.table.fill(dst, nil, x, 0) }

func tabulatePulse(p pulse.Pulse, period int, fastest float64) *pulseResponse {
	// A finer or longer pulse than this has the same correlation, and would take long to tabulate.
	p.Oversample, p.Span = min(p.Oversample, 16), min(p.Span, 512)
	return newPulseResponse(p.Taps(), p.Oversample, period, fastest)
}

// correlate returns the pulse's ambiguity at each lag from zero up, at a frequency in cycles
// a sample. Taken about the midpoint of the two pulses, it is real and even.
func correlate(taps []float64, frequency float64) []float64 {
	n := len(taps)
	cosines := make([]float64, 2*n)
	for i := range cosines {
		cosines[i] = math.Cos(math.Pi * frequency * float64(i-(n-1)))
	}
	lags := make([]float64, n)
	for lag := range lags {
		for i, v := range taps[lag:] {
			lags[lag] += v * taps[i] * cosines[2*i+lag]
		}
	}
	return lags
}

// tabulate interpolates the lags with a windowed sinc.
func (p *pulseResponse) tabulate(lags []float64, oversample int) [][]float64 {
	table := make([][]float64, phases+3)
	for i := range table {
		table[i] = make([]float64, 2*p.reach+1)
		at := float64((i-1)*oversample) / phases
		for n := nearest(at) - interpolator; n <= nearest(at)+interpolator; n++ {
			weight, x := 1.0, at-float64(n)
			if x != 0 {
				weight = math.Sin(math.Pi*x) / (math.Pi * x) * math.Exp(-14*x*x/(interpolator*interpolator))
			}
			for j := range table[i] {
				if lag := n + (j-p.reach)*oversample; -len(lags) < lag && lag < len(lags) {
					table[i][j] += weight * lags[max(lag, -lag)]
				}
			}
		}
	}
	return table
}

// tilt is the share of a Doppler shift's phase that follows the lag and not the target's delay:
// the matched filter sees the shift midway between the echo's pulse and its own.
func (p *pulseResponse) tilt() float64 {
	if p.bands == nil {
		return 0
	}
	return 0.5
}

func (p *pulseResponse) correlation() float64 {
	if p.bands == nil {
		return 1
	}
	return floats.Dot(p.bands[0].start[1], p.bands[0].start[1])
}

// extent returns the number of bins from the nearest one beyond which the response stays below level.
func (p *pulseResponse) extent(level float64) int {
	if p.bands == nil {
		return int(min(1/(math.Pi*level)+1, float64(p.reach)))
	}
	return sort.Search(p.reach, func(j int) bool { return p.envelope[j] < level })
}

// fill writes the response at x, x+1 and so on as real parts, and its derivative if slope is not nil.
func (p *pulseResponse) fill(value, slope []complex128, x, doppler float64) {
	if p.bands == nil {
		p.fillBare(value, slope, x)
		return
	}
	whole := math.Floor(x)
	at := (x - whole) * phases
	i := min(int(at), phases-1)
	t := at - float64(i)
	// The cubic through four neighbouring phases, and its derivative.
	const half, sixth = 1.0 / 2, 1.0 / 6
	w := [4]float64{-t * (t - 1) * (t - 2) * sixth, (t + 1) * (t - 1) * (t - 2) * half, -(t + 1) * t * (t - 2) * half, (t + 1) * t * (t - 1) * sixth}
	d := [4]float64{-(3*t*t - 6*t + 2) * sixth, (3*t*t - 4*t - 1) * half, -(3*t*t - 2*t - 2) * half, (3*t*t - 1) * sixth}
	doppler = math.Abs(doppler) / p.width
	slowest := math.Floor(min(doppler, float64(len(p.bands)-1)))
	b, shift := p.bands[int(slowest)], min((doppler*doppler-slowest*slowest)/(2*slowest+1), 4)
	first := int(whole) + p.reach
	low, end := min(max(-first, 0), len(value)), min(2*p.reach+1-first, len(value))
	if low > 0 || end < len(value) {
		clear(value)
		clear(slope)
	}
	if low >= end {
		return
	}
	part := func(phase []float64) []float64 { return phase[first+low:][:end-low] }
	s0, s1, s2, s3, m1, m2 := part(b.start[i]), part(b.start[i+1]), part(b.start[i+2]), part(b.start[i+3]), part(b.rise[i+1]), part(b.rise[i+2])
	for j := range s0 {
		value[low+j] = complex(w[0]*s0[j]+w[1]*s1[j]+w[2]*s2[j]+w[3]*s3[j]+shift*(m1[j]+t*(m2[j]-m1[j])), 0)
	}
	for j := 0; j < len(s0) && slope != nil; j++ {
		slope[low+j] = complex(phases*(d[0]*s0[j]+d[1]*s1[j]+d[2]*s2[j]+d[3]*s3[j]+shift*(m2[j]-m1[j])), 0)
	}
}

func (p *pulseResponse) fillBare(value, slope []complex128, x float64) {
	x = offGrid(x)
	n := float64(p.period)
	whole := nearest(x)
	sin, cos := sinCosPi(x)
	step, centre, z := cx.Phasor(0.5/n), cx.Phasor((x-float64(whole))/(2*n)), cx.Phasor(x/(2*n))
	for i := range value {
		if whole+i == 0 {
			z = centre // the recurrence is too coarse next to the pole
		}
		over := 1 / (n * imag(z))
		kernel, change := over, -math.Pi*real(z)*over*over
		if p.period%2 == 0 { // the Nyquist bin counts half on each side
			kernel, change = real(z)*over, -math.Pi*over*over
		}
		value[i] = complex(sin*kernel, 0)
		if slope != nil {
			slope[i] = complex(math.Pi*cos*kernel+sin*change, 0)
		}
		sin, cos, z = -sin, -cos, z*step
	}
}

// offGrid moves x off a whole number, where the periodic sinc is 0/0, by less than float32 can show.
func offGrid(x float64) float64 {
	const nudge = 1e-8
	if whole := math.Floor(x + 0.5); math.Abs(x-whole) < nudge {
		return whole + max(nudge, math.Abs(whole)*1e-15)
	}
	return x
}

// sinCosPi returns sin(πx) and cos(πx), with full accuracy next to whole numbers.
func sinCosPi(x float64) (sin, cos float64) {
	whole := nearest(x)
	sin, cos = math.Sincos(math.Pi * (x - float64(whole)))
	if whole%2 != 0 {
		return -sin, -cos
	}
	return sin, cos
}
