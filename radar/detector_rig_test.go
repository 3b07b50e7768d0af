package radar_test

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

func rigRegion(k0, k1, l0, l1 int) zak.Region {
	return zak.Region{Delays: zak.Span{Min: k0, Max: k1}, Dopplers: zak.Span{Min: l0, Max: l1}}
}

// The pulsone fills a whole fundamental domain, so that its image wraps round on both axes.
var (
	rigPulsone = radar.Imaging{Grid: zak.Grid{M: 127, N: 131}, Region: rigRegion(0, 126, -65, 65), Waveform: &linkPulsone, Pulse: linkRRC}
	rigSpread  = radar.Imaging{Grid: rigPulsone.Grid, Region: rigRegion(0, 99, -40, 40), Waveform: &linkSpread, Pulse: linkRRC}
	rigBoth    = map[string]radar.Imaging{"pulsone": rigPulsone, "spread": rigSpread}
)

func rigTarget(delay, doppler, db float64) radar.Target {
	return radar.Target{Delay: delay, Doppler: doppler, Gain: linkGain(db) * cmplx.Rect(1, 7*delay+3*doppler)}
}

// rig makes images through the shaper, the scene, the matched filter and the imager.
type rig struct {
	radar.Imaging
	sent   radar.Pulse // what the transmitter really uses
	shaped []complex64
	period []complex64
	imager interface{ Image(dst, src []complex64) }
}

func newRig(im radar.Imaging) *rig {
	r := &rig{Imaging: im, period: linkSend(im.Grid, *im.Waveform, 1)}
	if im.FollowsMigration {
		r.imager = rigMigration{linkMust(zak.NewGeneralMigrationImager(im.Grid, im.Imaged(), im.Window, im.Migration)), r.period}
	} else {
		r.imager = linkMust(zak.NewImager(im.Grid, *im.Waveform, im.Imaged(), im.Window))
	}
	return r.sending(im.Pulse)
}

type rigMigration struct {
	imager *zak.GeneralImager
	sent   []complex64
}

func (m rigMigration) Image(dst, src []complex64) { m.imager.Image(dst, src, m.sent) }

// rigMargin returns the same imaging with the margin that cross_ambiguity gives it.
func rigMargin(im radar.Imaging) radar.Imaging {
	im.Margin = im.UsualMargin()
	return im
}

func (r *rig) sending(p radar.Pulse) *rig {
	n := r.Grid.Len() * max(1, p.Oversample)
	r.sent, r.shaped = p, linkRun(linkMust(radar.NewShaper(p)), linkSend(r.Grid, *r.Waveform, 3))[n:2*n]
	return r
}

// image returns the image of a period of an endless transmission.
func (r *rig) image(scene radar.Scene) []complex64 {
	// The scene starts early and ends late by the matched filter's length, with its clock at zero on the period.
	oversample, n := max(1, r.sent.Oversample), r.Grid.Len()
	simulator := linkMust(radar.NewSimulator(radar.Setup{Grid: r.Grid, Carrier: 1e6 / cmp.Or(r.Migration, 1/5.8e3), Bandwidth: 1e6, PropagationSpeed: 1e6}, r.sent, scene))
	var x []complex64
	for range 2 {
		x = simulator.Process(x, r.shaped)
	}
	lead := min(n, len(r.Pulse.Taps())/oversample+1)
	x = simulator.Flush(simulator.Process(x, r.shaped[:lead*oversample]))
	y := linkRun(linkMust(radar.NewMatchedFilter(r.Pulse)), x[(n-lead)*oversample:])
	image := make([]complex64, r.Imaged().Cells())
	r.imager.Image(image, y[lead:lead+n])
	return image
}

// noise yields the images of an empty scene, without end.
func (r *rig) noise() iter.Seq[[]complex64] {
	simulator := linkMust(radar.NewSimulator(radar.Setup{Grid: r.Grid}, r.sent, radar.Scene{Noise: 1, Seed: 1}))
	filter, image := linkMust(radar.NewMatchedFilter(r.Pulse)), make([]complex64, r.Imaged().Cells())
	return func(yield func([]complex64) bool) {
		var x, y []complex64
		for n := r.Grid.Len(); ; y = y[:copy(y, y[n:])] {
			for len(y) < n {
				x = simulator.Process(x[:0], r.shaped)
				y = filter.Process(y, x)
			}
			if r.imager.Image(image, y[:n]); !yield(image) {
				return
			}
		}
	}
}

func (r *rig) detect(d *radar.Detector, scene radar.Scene) radar.Report {
	return linkMust(d.Detect(r.image(scene), radar.Origin{}))
}

func (r *rig) detector(change ...func(*radar.DetectorConfig)) *radar.Detector {
	config := radar.DefaultDetectorConfig()
	for _, f := range change {
		f(&config)
	}
	return linkMust(radar.NewDetector(r.Imaging, config))
}

func rigPFA(pfa float64) func(*radar.DetectorConfig) {
	return func(c *radar.DetectorConfig) { c.PFA = pfa }
}

// rigScore compares detections with the truth, over frames.
type rigScore struct {
	within                         float64 // bins; 0.5 if zero
	chip                           float64 // the delay bins that count as one; 1 if zero
	frames, found, missed, falses  int
	delay2, doppler2, worst, level float64 // sums of squares, and the worst errors in bins and in dB
	last                           string  // the last frame with a miss or a false target
}

func (s *rigScore) add(truth []radar.Target, report radar.Report) {
	s.frames++
	used, faults := make([]bool, len(report.Detections)), s.missed+s.falses
	for _, t := range truth {
		best, least := -1, cmp.Or(s.within, 0.5)
		for i, d := range report.Detections {
			if e := max(math.Abs(d.Delay-t.Delay)/cmp.Or(s.chip, 1), math.Abs(d.Doppler-t.Doppler)); !used[i] && e <= least {
				best, least = i, e
			}
		}
		if best < 0 {
			s.missed++
			continue
		}
		d := report.Detections[best]
		used[best], s.found, s.worst = true, s.found+1, max(s.worst, least)
		s.delay2 += (d.Delay - t.Delay) * (d.Delay - t.Delay)
		s.doppler2 += (d.Doppler - t.Doppler) * (d.Doppler - t.Doppler)
		s.level = max(s.level, math.Abs(20*math.Log10(cmplx.Abs(d.Gain/t.Gain))))
	}
	for _, u := range used {
		if !u {
			s.falses++
		}
	}
	if s.missed+s.falses > faults {
		s.last = "\n\ttruth"
		for _, t := range truth[:min(len(truth), 12)] {
			s.last += fmt.Sprintf(" (%.2f, %.2f) %.0f dB", t.Delay, t.Doppler, 10*math.Log10(linkPower(t.Gain)))
		}
		s.last += "\n\tfound"
		for _, d := range report.Detections[:min(len(used), 12)] {
			s.last += fmt.Sprintf(" (%.2f, %.2f) %.0f dB", d.Delay, d.Doppler, 10*math.Log10(linkPower(d.Gain)))
		}
	}
}

func (s *rigScore) rms() (delay, doppler float64) {
	return math.Sqrt(s.delay2 / float64(s.found)), math.Sqrt(s.doppler2 / float64(s.found))
}

func (s *rigScore) String() string {
	delay, doppler := s.rms()
	return fmt.Sprintf("%d frames: %d found, %d missed, %d false; RMS %.3f, %.3f; worst %.3f bin, %.2f dB%s",
		s.frames, s.found, s.missed, s.falses, delay, doppler, s.worst, s.level, s.last)
}

// rigBetween returns a number from low up to top.
func rigBetween(random *rand.Rand, low, top float64) float64 { return low + (top-low)*random.Float64() }

// rigScatter returns targets anywhere in a region, at least some bins apart and from its edges, with SNRs between two levels.
func rigScatter(random *rand.Rand, r zak.Region, n int, apart, inset, lowDB, topDB float64) []radar.Target {
	var targets []radar.Target
next:
	for len(targets) < n {
		t := rigTarget(rigBetween(random, float64(r.Delays.Min)+inset, float64(r.Delays.Max)-inset),
			rigBetween(random, float64(r.Dopplers.Min)+inset, float64(r.Dopplers.Max)-inset), rigBetween(random, lowDB, topDB))
		for _, u := range targets {
			if math.Hypot(u.Delay-t.Delay, u.Doppler-t.Doppler) < apart {
				continue next
			}
		}
		targets = append(targets, t)
	}
	return targets
}
