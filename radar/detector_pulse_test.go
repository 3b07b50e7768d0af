package radar_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/zakradar/zakradar/internal/test/testenv"
	"github.com/zakradar/zakradar/radar"
)

// through passes the transmission through a filter, whose response is given by the frequency in bandwidths.
func (r *rig) through(response func(f float64) complex128) *rig {
	x, n := make([]complex128, len(r.shaped)), len(r.shaped)
	for i, v := range r.shaped {
		x[i] = complex128(v)
	}
	fft := fourier.NewCmplxFFT(n)
	for i, v := range fft.Coefficients(x, x) {
		x[i] = v * response(fft.Freq(i)*float64(r.sent.Oversample)) / complex(float64(n), 0)
	}
	for i, v := range fft.Sequence(x, x) {
		r.shaped[i] = complex64(v)
	}
	return r
}

// rigFilters is two third-order Butterworth filters at 0.7 of the bandwidth, less their delay.
func rigFilters(f float64) complex128 {
	s := complex(0, f/0.7)
	h := cmplx.Exp(2.08*s) / ((s + 1) * (s*s + s + 1))
	return h * h
}

// rigBlocker is a DC blocker, whose tail lies 44 dB under an echo and lasts for 160 bins.
func rigBlocker(f float64) complex128 { return complex(0, f) / complex(0.001, f) }

func rigShortPulsone() radar.Imaging {
	im := rigForeign[0].Imaging
	im.Waveform = &linkPulsone
	return rigMargin(im)
}

func TestFigureAnyWaveformThroughARadiosFilters(t *testing.T) {
	testenv.Slow(t)
	for _, c := range []struct {
		name   string
		im     radar.Imaging
		filter func(float64) complex128
		frames int
		faults float64 // targets missed or false, in a frame
	}{
		{"pulsone", rigShortPulsone(), rigFilters, 24, 0.1},
		{"pulsone with a DC blocker", rigShortPulsone(), rigBlocker, 24, 0.1},
		{"code", rigForeign[0].Imaging, rigFilters, 12, 0.2},
		{"code with a DC blocker", rigForeign[0].Imaging, rigBlocker, 6, 0.2},
		{"up-down sweep", rigForeign[3].Imaging, rigFilters, 12, 0.6},
	} {
		r, random, score := newRig(c.im).through(c.filter), rand.New(rand.NewPCG(1, 2)), rigScore{within: 0.3}
		d := r.detector()
		for seed := range uint64(c.frames * *figureScale) {
			truth := rigScatter(random, r.Region, 3, 4, 0, 0, 0)
			for i, db := range []float64{60, 26, 22} {
				truth[i] = rigTarget(truth[i].Delay, truth[i].Doppler, db)
			}
			score.add(truth, r.detect(d, radar.Scene{Targets: truth, Noise: 1, Seed: seed}))
		}
		if t.Logf("%s: %v", c.name, &score); float64(score.missed+score.falses) > c.faults*float64(score.frames) {
			t.Errorf("%s: want at most %g faults a frame", c.name, c.faults)
		}
	}
}

// Until all are found, each one's neighbours look like an error in its pulse.
func TestRuleARowOfPathsIsNoErrorOfThePulse(t *testing.T) {
	for _, im := range []radar.Imaging{rigShortPulsone(), rigForeign[2].Imaging} {
		r, random, score := newRig(im), rand.New(rand.NewPCG(1, 2)), rigScore{}
		d := r.detector(rigQuiet)
		for seed := range uint64(6) {
			var truth []radar.Target
			for i := range 12 {
				truth = append(truth, rigTarget(3*float64(i)+rigBetween(random, 1.5, 2.5), 0, rigBetween(random, 25, 50)))
			}
			score.add(truth, r.detect(d, radar.Scene{Targets: truth, Noise: 1, Seed: seed}))
		}
		if wantExactly(t, &score, 0.2); score.level > 1.5 {
			t.Error(&score)
		}
	}
}

// rigReflections returns a direct path of 70 dB, and a radio's near reflections.
func rigReflections(random *rand.Rand) []radar.Target {
	paths := []radar.Target{rigTarget(0, 0, 70)}
	for _, r := range [][2]float64{{0.6, -14}, {1.7, -22}, {3.9, -31}} {
		paths = append(paths, radar.Target{Delay: r[0], Gain: linkGain(70+r[1]) * cmplx.Rect(1, 7*random.Float64())})
	}
	return paths
}

// rigMovers leaves what is static out of a report.
func rigMovers(report radar.Report) radar.Report {
	report.Detections = slices.DeleteFunc(report.Detections, func(d radar.Detection) bool { return math.Abs(d.Doppler) < 0.5 })
	return report
}

func TestFigureTheDirectPathJoinsWhatAHeavyFilterSplits(t *testing.T) {
	testenv.Slow(t)
	// These filters take 13 dB off the band's edge.
	r := newRig(rigShortPulsone()).through(func(f float64) complex128 { return rigFilters(f * 0.7 / 0.41) })
	for _, c := range []struct {
		name        string
		paths       int
		least, most int // false targets
	}{{"no direct path", 0, 30, 60}, {"a direct path", 1, 0, 2}, {"one with near reflections", 4, 0, 16}} {
		random, score := rand.New(rand.NewPCG(1, 2)), rigScore{}
		for seed := range uint64(20) {
			truth := []radar.Target{rigTarget(rigBetween(random, 10, 20), rigBetween(random, 3, 6), 55), rigTarget(rigBetween(random, 30, 40), rigBetween(random, -6, -3), 40)}
			score.add(truth, rigMovers(r.detect(r.detector(rigQuiet), radar.Scene{Targets: append(rigReflections(random)[:c.paths], truth...), Noise: 1, Seed: seed})))
		}
		if t.Logf("%s: %v", c.name, &score); score.falses < c.least || score.falses > c.most || c.paths > 0 && score.missed > 0 {
			t.Errorf("%s: want every target, and %d to %d false ones", c.name, c.least, c.most)
		}
	}
}

func TestRuleNearReflectionsJoinNoTrueTargets(t *testing.T) {
	r, random, score := newRig(rigShortPulsone()), rand.New(rand.NewPCG(1, 2)), rigScore{}
	for seed := range uint64(30) {
		truth := []radar.Target{rigTarget(20.3, 4.4, 50), rigTarget(rigBetween(random, 21.9, 25), 4.4, rigBetween(random, 25, 50))}
		score.add(truth, rigMovers(r.detect(r.detector(rigQuiet), radar.Scene{Targets: append(rigReflections(random), truth...), Noise: 1, Seed: seed})))
	}
	wantExactly(t, &score, 0.2)
}
