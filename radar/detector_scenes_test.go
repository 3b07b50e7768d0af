package radar_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

// A sceneKind draws the targets that must be found on a rig, and others that lie outside its region.
type sceneKind struct {
	rig  func() *rig
	draw func(between func(low, top float64) float64) (truth, outside []radar.Target)
}

func pulsoneOn(region zak.Region) radar.Imaging {
	return radar.Imaging{Grid: zak.Grid{M: 31, N: 37}, Region: region, Waveform: &linkPulsone, Pulse: linkRRC}
}

func scenePulsone() *rig { return newRig(rigMargin(pulsoneOn(rigRegion(0, 18, -10, 10)))) }

func scattered(n int, r zak.Region, lowDB, topDB float64) func(func(low, top float64) float64) (truth, outside []radar.Target) {
	return func(between func(low, top float64) float64) (truth, outside []radar.Target) {
		return rigScatter(rand.New(rand.NewPCG(uint64(between(0, 1e9)), 0)), r, n, 1.2, 0, lowDB, topDB), nil
	}
}

var sceneKinds = map[string]sceneKind{
	"crowd":    {scenePulsone, scattered(6, rigRegion(5, 11, -3, 3), 22, 65)},
	"filtered": {func() *rig { return scenePulsone().through(rigFilters) }, scattered(4, rigRegion(2, 16, -4, 4), 20, 65)},
	"on the edge": {scenePulsone, func(between func(low, top float64) float64) (truth, outside []radar.Target) {
		return []radar.Target{rigTarget(18.47, between(-9, 9), 20), rigTarget(between(1, 17), -10.47, 20)}, nil
	}},
	"beyond the edge": {func() *rig { return newRig(pulsoneOn(rigRegion(3, 18, -8, 8))) }, func(between func(low, top float64) float64) (truth, outside []radar.Target) {
		return []radar.Target{rigTarget(between(5, 16), between(-6, 6), 25)},
			[]radar.Target{rigTarget(between(-6, 1), between(-12, 12), between(50, 80)), rigTarget(between(0, 22), between(10, 16), between(50, 80))}
	}},
}

// Random scenes were drawn with each rule and without it. These are right only with it.
func TestRulesInRandomScenes(t *testing.T) {
	for _, c := range []struct {
		rule, kind string
		seeds      []uint64
	}{
		{"an echo that the others have explained is not reported", "crowd", []uint64{39, 54}},
		{"a peak is not its own mirror image", "crowd", []uint64{44}},
		{"a mirror image is no higher than a pulse's tail", "crowd", []uint64{42, 55}},
		{"a misfit beyond the main lobe counts for less", "crowd", []uint64{28}},
		{"drift and ramp are bounded", "crowd", []uint64{15, 38}},
		{"targets are merged again once they have moved", "filtered", []uint64{26}},
		{"a target may overhang the region", "on the edge", []uint64{35, 43}},
		{"an error falls off with the Doppler sidelobes", "beyond the edge", []uint64{11}},
	} {
		kind, score := sceneKinds[c.kind], rigScore{within: 0.3}
		r := kind.rig()
		for _, seed := range c.seeds {
			random := rand.New(rand.NewPCG(seed, 5))
			truth, outside := kind.draw(func(low, top float64) float64 { return rigBetween(random, low, top) })
			report := r.detect(r.detector(rigQuiet), radar.Scene{Targets: append(outside, truth...), Noise: 1, Seed: seed})
			score.add(truth, report)
			for _, d := range report.Detections {
				if noise := 10 * math.Log10(linkPower(d.Gain)/d.SNR); math.Abs(noise) > 3 {
					t.Errorf("%s: %+v counts from a noise of %.1f dB", c.rule, d, noise)
				}
			}
		}
		if score.missed+score.falses > 0 {
			t.Errorf("%s: %v", c.rule, &score)
		}
	}
}
