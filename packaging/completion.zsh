#compdef smrstress
# zsh completion for smrstress, which itself knows what may come next.
local -a found
found=(${(f)"$(${~words[1]} --complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
compadd -S '' -- ${(M)found:#*=}
compadd -- ${found:#*=}
if (( $#found == 0 )); then
  _files
elif [[ $words[2] == run && $words[CURRENT-1] != --* ]]; then
  _path_files -g '*.json'
fi
return 0
