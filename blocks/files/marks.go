package files

import (
	"maps"
	"slices"
	"strconv"

	"github.com/zakradar/zakradar/internal/plot"
	"github.com/zakradar/zakradar/runtime/block"
)

// follower reads a stream of one item a frame in step with the images.
type follower[T block.Detections | block.Tracks] struct {
	port  block.In[T]
	chunk block.Chunk[T]
}

// at returns the item of the given frame, which is valid until the next call. Frames must rise.
func (f *follower[T]) at(frame int64) (item T) {
	for f.port != nil && f.chunk.End() <= frame {
		var ok bool
		if f.chunk, ok = f.port.Next(); !ok {
			f.port = nil
		}
	}
	if f.port != nil && f.chunk.Offset <= frame {
		item = f.chunk.Items[frame-f.chunk.Offset]
	}
	return item
}

// trailLength is the number of past positions drawn behind a track.
const trailLength = 64

// marks keeps what is to be drawn on the current frame. The zero value marks nothing.
type marks struct {
	detections, truth follower[block.Detections]
	tracks            follower[block.Tracks]

	found, targets []block.Detection
	trails         map[int64]*trail
}

type trail struct {
	frame  int64 // the last in which the track lived
	points []block.Detection
}

func newMarks(detections, truth block.In[block.Detections], tracks block.In[block.Tracks]) *marks {
	m := &marks{trails: map[int64]*trail{}}
	m.detections.port, m.truth.port, m.tracks.port = detections, truth, tracks
	return m
}

// advance waits for the marks of a frame.
func (m *marks) advance(frame int64) {
	m.found = append(m.found[:0], m.detections.at(frame).List...)
	m.targets = append(m.targets[:0], m.truth.at(frame).List...)
	for _, track := range m.tracks.at(frame).List {
		t := m.trails[track.ID]
		if t == nil {
			t = &trail{}
			m.trails[track.ID] = t
		}
		t.frame = frame
		t.points = append(slices.Delete(t.points, 0, max(0, len(t.points)-trailLength)), track.Detection)
	}
	maps.DeleteFunc(m.trails, func(_ int64, t *trail) bool { return t.frame != frame })
}

func (m *marks) series() []plot.Series {
	var all []plot.Series
	add := func(s plot.Series, points []block.Detection) {
		for _, p := range points {
			s.Add(p.DelayBin, p.DopplerBin)
		}
		if len(points) > 0 {
			all = append(all, s)
		}
	}
	add(plot.Truth, m.targets)
	add(plot.Detections, m.found)
	for _, id := range slices.Sorted(maps.Keys(m.trails)) {
		points, head := m.trails[id].points, plot.Tracks
		head.Labels = []string{strconv.FormatInt(id, 10)}
		add(plot.Series{Color: head.Color}, points)
		add(head, points[len(points)-1:])
	}
	return all
}
