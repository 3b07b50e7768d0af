package engine

// Ready implements host.Watcher.
func (t *task) Ready(input int) bool {
	t.net.mu.Lock()
	defer t.net.mu.Unlock()
	return !t.in[input].blocks(t)
}

// Watch implements host.Watcher.
func (t *task) Watch(inputs []bool, needed int, woken func() bool) {
	t.net.mu.Lock()
	defer t.net.mu.Unlock()
	for !woken() && !t.anyReady(inputs) {
		if needed >= 0 {
			t.waitsOn = t.in[needed]
		}
		if !t.breakDeadlock() {
			t.wake.Wait()
		}
		t.waitsOn = nil
	}
}

func (t *task) anyReady(inputs []bool) bool {
	for i, marked := range inputs {
		if marked && !t.in[i].blocks(t) {
			return true
		}
	}
	return false
}

// Nudge implements host.Watcher.
func (t *task) Nudge() {
	t.net.mu.Lock()
	defer t.net.mu.Unlock()
	t.wake.Signal()
}
