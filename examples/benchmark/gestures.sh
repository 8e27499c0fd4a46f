# Drives the window with real input events, for window.rs. $0 is the command, and GIFS_TRACE makes
# it add a line to the file `trace` for each frame. The frames that a gesture causes are left in a
# file of its name.
system=$1 backend=$2 width=$3 height=$4 grip=$5 slider=$6

# Waits until the picture has converged, and no more frames come.
rest() {
    until
        count=$(wc -l < trace)
        sleep 1.5
        [[ $count == $(wc -l < trace) ]] && tail -n 1 trace | grep -q '"converged":true'
    do :; done
}

# Moves the pointer right and left three times, in steps of $1 pixels.
wiggle() {
    for way in 1 -1 1 -1 1 -1; do
        step="mousemove_relative -- $((way * $1)) 0 sleep 0.012"
        xdotool $(for _ in $(seq 60); do echo "$step"; done)
    done
}

# The pixel in the middle of the control called $1, if the trace has that.
middle_of() {
    tail -n 1 trace | sed -nE "s/.*\"$1\":[[]([0-9.,]+).*\"scale\":([0-9.]+).*/\1,\2/p" |
        awk -F , '{ printf "%d %d", ($1 + $3) * $5 / 2, ($2 + $4) * $5 / 2 }'
}

click() {
    place=$(middle_of "$1")
    [[ -z $place ]] || { xdotool mousemove $place sleep 0.3 click 1; rest; }
}

# Moves the frames so far to the file $1.
take() {
    cp trace "$1"
    truncate -s 0 trace
}

"$0" view "$system" --samples 5e7 --backend "$backend" &
sleep 3
# The key E opens the tab Build.
xdotool search --name 'gifs$' windowfocus --sync windowsize "$width" "$height" key e; rest
click Matrix
grip=$(middle_of "$grip")

# Moving the pointer over the picture only repaints. No handle is at its foot to take a drag.
xdotool mousemove $((width - 300)) $((height * 96 / 100 - 10)); rest; take unused
wiggle 4; take repaint

xdotool mousedown 1 sleep 1; take unused
wiggle 4; take pan
xdotool mouseup 1; rest; take after-pan

xdotool mousemove $grip sleep 1 mousedown 1 sleep 1; rest; take unused
wiggle 1; take drag
xdotool mouseup 1; rest; cp trace after-drag

# Space plays the slider that was dragged, or that has just been made.
[[ -z $slider ]] || click "$slider"
xdotool mousemove 2 2 sleep 0.5 key space sleep 1; take unused
sleep 6; take play
xdotool key space; rest; take after-play

kill $!
wait
