package radar_test

import (
	"math/rand/v2"
	"testing"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

func TestClutterFilterKeepsTargetsThatMoveOneBin(t *testing.T) {
	forBothWaveforms(t, func(t *testing.T, r *rig, _ *rand.Rand) {
		im := r.Imaging
		for _, im.Window = range []zak.Window{zak.NoWindow, zak.Hann} {
			r, score := newRig(im), rigScore{}
			truth := []radar.Target{rigTarget(2.4, 1, 30), rigTarget(40, -1, 30), rigTarget(60.5, 0.5, 40), rigTarget(70, -1.5, 60)}
			// The carrier offset stands for a Doppler origin that is not quite zero.
			origin := radar.Origin{Delay: 0.3, Doppler: 0.05}
			image := r.image(radar.Scene{
				Targets: truth, Leakage: linkGain(60), Clutter: radar.Clutter{Near: 0, Far: 90, Power: 1e4},
				Noise: 1, Latency: origin.Delay, CarrierOffset: origin.Doppler,
			})
			if err := linkMust(radar.NewClutterFilter(im)).Filter(image, image, origin); err != nil {
				t.Fatal(err)
			}
			score.add(truth, linkMust(r.detector(rigQuiet, func(c *radar.DetectorConfig) { c.ClutterFiltered = true }).Detect(image, origin)))
			if wantExactly(t, &score, 0.15); score.level > 1.5 {
				t.Errorf("window %s: a level is off by %.1f dB", im.Window, score.level)
			}
		}
	})
}

func TestClutterFilterLeavesAMoverOnTheGridAsItWas(t *testing.T) {
	r := newRig(rigSpread)
	mover := []radar.Target{rigTarget(20.4, 1, 30)}
	image := r.image(radar.Scene{Targets: append(mover, rigTarget(20.7, 0, 60)), Leakage: linkGain(60)})
	if err := linkMust(radar.NewClutterFilter(r.Imaging)).Filter(image, image, radar.Origin{}); err != nil {
		t.Fatal(err)
	}
	if db := linkError(t, image, r.image(radar.Scene{Targets: mover})); db > -50 {
		t.Errorf("the image differs from the mover's own by %.0f dB", db)
	}
}

// This chirp's lattice holds (40, −6), so the target is also a static return 26 bins before zero range, where there is none.
func TestTheMarginMakesNoCellBlind(t *testing.T) {
	r := newRig(rigMargin(radar.Imaging{Grid: zak.Grid{M: 54, N: 47}, Region: rigRegion(0, 19, -8, 8), Waveform: &zak.Waveform{Base: zak.Chirp, Alpha: 1491}, Pulse: linkRRC}))
	truth, score := []radar.Target{rigTarget(13.9, -5.95, 40)}, rigScore{}
	image := r.image(radar.Scene{Targets: truth, Leakage: linkGain(70), Noise: 1})
	score.add(truth, linkMust(r.detector(rigQuiet, func(c *radar.DetectorConfig) { c.ClutterFiltered = true }).Detect(image, radar.Origin{})))

	// A canceller knows the region, and takes nothing that folds into it. Nor does the detector then, though the fold is nearer.
	im := r.Imaging
	im.Region.Delays.Min = -15
	r = newRig(im)
	score.add(truth, linkMust(r.detector(rigQuiet).DetectLooks(radar.Look{Image: r.image(radar.Scene{Targets: truth, Noise: 1}), Notch: 1})))
	wantExactly(t, &score, 0.1)
}

// This chirp folds the delays 21 to 37 before the leakage into the region. A periodic sinc has tails there, which the real pulse lacks.
func TestClutterFilterSubtractsNoTailThatIsNotThere(t *testing.T) {
	r := newRig(rigMargin(radar.Imaging{Grid: zak.Grid{M: 53, N: 57}, Region: rigRegion(0, 16, -14, 14), Waveform: &zak.Waveform{Base: zak.Chirp, Alpha: 2123}, Pulse: linkRRC}))
	image, origin := r.image(radar.Scene{Leakage: linkGain(70), Latency: 0.5, Noise: 1}), radar.Origin{Delay: 0.5}
	r.Pulse = radar.Pulse{}
	if err := linkMust(radar.NewClutterFilter(r.Imaging)).Filter(image, image, origin); err != nil {
		t.Fatal(err)
	}
	if level := simd.Energy(image) / float64(len(image)); level > 1.2 {
		t.Errorf("the filter has left %.1f times the noise", level)
	}
}

func TestClutterFilterNeedsZeroDoppler(t *testing.T) {
	im := rigSmall
	im.Region = rigRegion(0, 30, 2, 18)
	if _, err := radar.NewClutterFilter(im); err == nil {
		t.Error("a region without zero Doppler was accepted")
	}
}
