" Highlighting for .spdl files.
if exists("b:current_syntax")
  finish
endif

syntax iskeyword @,48-57,45,94,!,',@-@
syntax keyword spdlStatement symmetric-role
syntax keyword spdlStatement protocol role singular usertype hashfunction function const secret fresh
syntax keyword spdlStatement var macro include option inversekeys inversekeyfunctions untrusted compromised knows
syntax keyword spdlStatement run
syntax keyword spdlKeyword send recv read claim match not
syntax keyword spdlFunction pk sk k
syntax keyword spdlType Agent Nonce Ticket Function
syntax keyword spdlConstant Secret SKR Alive Weakagree Niagree Nisynch Commit Running Reachable
syntax keyword spdlConstant Empty
syntax match spdlComment /\(#\|\/\/\).*/ contains=@Spell
syntax region spdlComment start=/\/\*/ end=/\*\// contains=@Spell
syntax match spdlString /"[^"]*"/

highlight default link spdlStatement Statement
highlight default link spdlKeyword Keyword
highlight default link spdlFunction Function
highlight default link spdlType Type
highlight default link spdlConstant Constant
highlight default link spdlString String
highlight default link spdlComment Comment

let b:current_syntax = "spdl"
