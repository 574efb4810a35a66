# shellcheck shell=bash
# Debian's armhf packages, unpacked in a folder. apt keeps its lists there too, so the machine's own stay as they are.

# make_sysroot FOLDER PACKAGE...
make_sysroot() {
  local folder=$1 state=$1/apt package link
  [[ $(cat "$folder/packages" 2>/dev/null) != "${*:2}" ]] || return 0
  say "Fetching the libraries for ARM"
  rm -rf "$folder"
  mkdir -p "$state/lists/partial" "$state/archives/partial"
  touch "$state/status"
  printf '#clear APT::Update::%s;\n' Post-Invoke Post-Invoke-Success >"$state/no-hooks"
  local apt=(apt-get -qq -c "$state/no-hooks" -o APT::Architecture=armhf -o APT::Architectures=armhf -o APT::Sandbox::User="$(id -un)"
    -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state" -o Debug::NoLocking=true)
  "${apt[@]}" update >&2
  "${apt[@]}" install -y --download-only --no-install-recommends "${@:2}" >/dev/null
  for package in "$state"/archives/*.deb; do dpkg-deb --extract "$package" "$folder"; done
  rm -rf "$state"
  # A link to an absolute path would lead out of the folder.
  while read -r link; do
    ln -sfnr "$folder$(readlink "$link")" "$link"
  done < <(find "$folder" -lname '/*')
  echo "${*:2}" >"$folder/packages"
}
