package zak_test

import (
	"encoding/json"
	"fmt"
	"os"
	"testing"

	"github.com/zakradar/zakradar/zak"
)

type jsonComplexes [][2]float64

func flattenPairs(rows ...jsonComplexes) []complex128 {
	var x []complex128
	for _, row := range rows {
		for _, v := range row {
			x = append(x, complex(v[0], v[1]))
		}
	}
	return x
}

// The vectors come from an independent NumPy implementation.
func TestExactPathMatchesVectors(t *testing.T) {
	var cases []struct {
		M, N               int
		Waveform           zak.Waveform
		Sequence, Received jsonComplexes
		ReceivedDZT        []jsonComplexes `json:"received_dzt"`
		Delays, Dopplers   [2]int
		Image              []jsonComplexes
	}
	if err := json.Unmarshal(sure(os.ReadFile("../testdata/vectors/ambiguity.json")), &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases, %v", len(cases), err)
	}
	for _, c := range cases {
		g := zak.Grid{M: c.M, N: c.N}
		t.Run(fmt.Sprint(g, c.Waveform), func(t *testing.T) {
			x, y := sure(c.Waveform.Sequence(g)), flattenPairs(c.Received)
			r := zak.Region{
				Delays:   zak.Span{Min: c.Delays[0], Max: c.Delays[1]},
				Dopplers: zak.Span{Min: c.Dopplers[0], Max: c.Dopplers[1]},
			}
			agree(t, "sequence", x, flattenPairs(c.Sequence))
			agree(t, "Zak transform", sure(zak.Zak(g, y)).Data, flattenPairs(c.ReceivedDZT...))
			agree(t, "image", sure(zak.CrossAmbiguity(g, y, x, r)), flattenPairs(c.Image...))
		})
	}
}
