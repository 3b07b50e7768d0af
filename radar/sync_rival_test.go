package radar_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

func TestSyncRemovesDC(t *testing.T) {
	for _, w := range syncWaveforms {
		for _, offset := range []float64{0, 2.4} {
			scene := syncScene(46.3, offset)
			scene.DC = 8 - 5i
			syncRigFor(w).feed(syncEcho(w, scene, 4)).check(t, fmt.Sprint(w, offset), scene, 3)
		}
	}
}

// A pulsone's static echoes have a mean of their own, which is no DC offset.
func TestSyncKeepsTheMeanOfStaticEchoes(t *testing.T) {
	scene := syncScene(46.3, 0)
	scene.Leakage, scene.Targets = linkGain(65), []radar.Target{{Delay: 12.4, Gain: linkGain(55)}}
	syncRigFor(linkPulsone).feed(syncEcho(linkPulsone, scene, 4)).check(t, "static", scene, 3)
}

func TestSyncPassesOverAStrongerTargetThatMoves(t *testing.T) {
	for _, w := range syncWaveforms {
		for _, c := range []struct {
			latency, offset float64
			silent          bool
		}{{46, 0, false}, {165.3, 0, false}, {800.5, 0, true}, {20.2, 3.4, false}} {
			scene := syncScene(c.latency, c.offset)
			scene.Silent, scene.Targets = c.silent, []radar.Target{{Delay: 4.4, Doppler: 2.4, Gain: linkGain(60)}}
			r := newSyncRig(radar.SyncConfig{Grid: linkSetup.Grid, Waveforms: []zak.Waveform{w}, Pulse: linkRRC, CarrierOffset: c.offset})
			locks := r.feed(syncEcho(w, scene, 5)).events[radar.SyncLocked]
			if len(locks) != 1 || !locks[0].Outshone || len(r.periods) < 4 {
				t.Errorf("%v, %+v: periods %v, events %v", w, c, r.indices(), r.events)
				continue
			}
			for _, p := range r.periods {
				if miss := math.Remainder(float64(p.Offset)+p.Delay-c.latency, float64(locks[0].LatencyModulus)); math.Abs(miss) > 0.05 {
					t.Errorf("%v, %+v: period %+v is %.2f bins off", w, c, p, miss)
				}
			}
		}
	}
}

// A carrier offset can cancel a target's Doppler, and make the direct path look like the one that moves.
func TestSyncIsNotFooledByATargetThatCancelsTheOffset(t *testing.T) {
	for _, w := range syncWaveforms {
		scene := syncScene(46.3, -syncTarget.Doppler)
		syncRigFor(w).feed(syncEcho(w, scene, 4)).check(t, w.String(), scene, 3)
	}
}
