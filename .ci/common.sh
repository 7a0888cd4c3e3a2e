# What the steps share. It moves to the top of the checkout.
cd "$(dirname "${BASH_SOURCE[0]}")/.."
built=$(realpath -m "${CARGO_TARGET_DIR:-target}")

# A folder outside the checkout, for as long as the step runs.
elsewhere=$(mktemp -d)
trap 'rm -rf "$elsewhere"' EXIT

fail() {
    echo "$*" >&2
    exit 1
}

# unpacked ENDING: checks the archive whose name ends so, unpacks it elsewhere, and prints its folder.
unpacked() {
    local archive
    archive=$(echo "$built"/archives/lectern-*-"$1")
    (cd "$built/archives" && sha256sum --check --quiet "$archive.sha256" >&2) || fail "$archive fails its checksum"
    case $archive in
    *.zip) unzip -q "$archive" -d "$elsewhere" ;;
    *) tar -xf "$archive" -C "$elsewhere" ;;
    esac || fail "$archive cannot be unpacked"
    echo "$elsewhere/$(basename "${archive%"$1"}")${1%%.*}"
}
