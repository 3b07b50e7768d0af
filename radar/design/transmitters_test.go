package design

import (
	"math"
	"testing"

	"github.com/zakradar/zakradar/zak"
)

func TestTransmittersHaveFlatCrossAmbiguityAndNoConjugates(t *testing.T) {
	for _, c := range []struct{ m, n, delays, dopplers, count int }{{17, 19, 5, 4, 3}, {61, 67, 29, 15, 4}, {127, 131, 99, 40, 2}} {
		g := zak.Grid{M: c.m, N: c.n}
		l := must(NewTransmitterLibrary(Needs{Grid: g, Delays: span(0, c.delays), Dopplers: span(-c.dopplers, c.dopplers)}, c.count, 4))
		if worst := must(l.WorstCrossAmbiguity()); len(l.Entries) != c.count || math.Abs(worst+10*math.Log10(float64(g.Len()))) > 1e-9 {
			t.Errorf("%v: %d entries with a cross-ambiguity of %v dB", g, len(l.Entries), worst)
		}
		for i, a := range l.Entries {
			if a.PAPR > 4 || !fits(g, a.Waveform, c.delays+1+a.Margin, 2*c.dopplers+1+a.Margin) {
				t.Errorf("%v: %+v is too peaky, or aliases", g, a)
			}
			for _, b := range l.Entries[:i] {
				if a.Waveform.Alpha+b.Waveform.Alpha == g.Len() {
					t.Errorf("%v: %v is the IQ image of %v", g, a.Waveform, b.Waveform)
				}
			}
		}
	}
}
