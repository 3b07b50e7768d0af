package notebook

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/zak"
)

// Signal is a run of samples. It shows as its power against time.
type Signal struct {
	Samples []complex64
	// Rate is in samples a second, or zero if it is not known.
	Rate float64
	// Oversample is the number of samples a delay bin. Zero means one.
	Oversample int
	// Others holds any further channels. The methods look at Samples alone.
	Others [][]complex64
}

func signalOf(t *tap) Signal {
	return Signal{Samples: t.samples, Others: t.others, Rate: t.desc.SampleRate, Oversample: t.desc.SamplesPerBin()}
}

// finePoints is the number of points a bin that it takes to see the peaks between samples.
const finePoints = 4

// fine returns the power of the signal, taken as one period, at finePoints a
// bin or more, in dB above its mean.
func (s Signal) fine() ([]float64, error) {
	if len(s.Samples) == 0 {
		return nil, errors.New("the signal has no samples")
	}
	x, err := zak.Interpolate(widen(s.Samples), (finePoints-1)/max(1, s.Oversample)+1)
	if err != nil {
		return nil, err
	}
	levels, mean := make([]float64, len(x)), 0.0
	for _, v := range x {
		mean += cx.Abs2(v) / float64(len(x))
	}
	if !(mean > 0) || math.IsInf(mean, 1) {
		return nil, fmt.Errorf("the signal's mean power is %g", mean)
	}
	for i, v := range x {
		levels[i] = units.Decibels(cx.Abs2(v) / mean)
	}
	return levels, nil
}

// PAPR returns the peak-to-average power ratio in dB. It takes the samples as
// one period, and interpolates them to four points a bin or more.
func (s Signal) PAPR() (float64, error) {
	levels, err := s.fine()
	if err != nil {
		return 0, err
	}
	return slices.Max(levels), nil
}

// CCDF plots the share of the time that the power exceeds each level above
// its mean, at the points that PAPR looks at.
func (s Signal) CCDF() (Plot, error) {
	levels, err := s.fine()
	if err != nil {
		return Plot{}, err
	}
	slices.Sort(levels)
	var line Line
	for level := 0.0; ; level += 0.05 {
		below, _ := slices.BinarySearch(levels, level)
		if below == len(levels) {
			break
		}
		line.X, line.Y = append(line.X, level), append(line.Y, float64(len(levels)-below)/float64(len(levels)))
	}
	return Plot{XLabel: "Power above the mean (dB)", YLabel: "Share of the time above it", LogY: true, Lines: []Line{line}}, nil
}

// Spectrum plots the power against frequency, averaged over Hann windows of
// 512 samples. White noise reads its power.
func (s Signal) Spectrum() Plot {
	p := Plot{XLabel: "Frequency (cycles a sample)", YLabel: "Power (dB)"}
	scale := 1.0
	if s.Rate > 0 {
		p.XLabel, scale = "Frequency (kHz)", s.Rate/1e3
	}
	n := min(512, len(s.Samples))
	taper, err := zak.Hann.Taper(n)
	if n < 2 || err != nil {
		return p
	}
	fft, sum, weight := fourier.NewCmplxFFT(n), make([]float64, n), 0.0
	for start := 0; start+n <= len(s.Samples); start += n / 2 {
		x := widen(s.Samples[start : start+n])
		for i, w := range taper {
			x[i] *= complex(w, 0)
			weight += w * w
		}
		for i, v := range fft.Coefficients(x, x) {
			sum[i] += cx.Abs2(v)
		}
	}
	var line Line
	for i := range n {
		j := fft.ShiftIdx(i)
		line.X, line.Y = append(line.X, scale*fft.Freq(j)), append(line.Y, units.Decibels(sum[j]/weight))
	}
	p.Lines = []Line{line}
	return p
}

// PNG draws the power against time. Of a long signal it shows the peak of each stretch.
func (s Signal) PNG() []byte {
	const points = 2000
	p := Plot{XLabel: "Sample", YLabel: "Power", Lines: make([]Line, 1)}
	scale := 1.0
	if s.Rate > 0 {
		p.XLabel, scale = "Time (ms)", 1e3/s.Rate
	}
	step, line := len(s.Samples)/points+1, &p.Lines[0]
	if step > 1 {
		p.YLabel = fmt.Sprintf("Peak power in %d samples", step)
	}
	for start := 0; start < len(s.Samples); start += step {
		peak := 0.0
		for _, v := range s.Samples[start:min(start+step, len(s.Samples))] {
			peak = max(peak, cx.Abs2(v))
		}
		line.X, line.Y = append(line.X, scale*float64(start)), append(line.Y, peak)
	}
	chart := chartOf(p)
	if len(line.Y) > 0 && slices.Max(line.Y) > 0 {
		chart.Y.Max = 1.1 * slices.Max(line.Y) // from zero, so that a flat envelope looks flat
	}
	return draw(chart)
}

func (s Signal) String() string {
	if s.Rate > 0 {
		return fmt.Sprintf("%d samples at %s", len(s.Samples), units.Format(s.Rate, "S/s"))
	}
	return fmt.Sprintf("%d samples", len(s.Samples))
}

func widen(x []complex64) []complex128 {
	wide := make([]complex128, len(x))
	for i, v := range x {
		wide[i] = complex128(v)
	}
	return wide
}
