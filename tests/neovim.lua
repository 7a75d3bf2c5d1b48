-- A user's session in Neovim with the shipped plug-in. What it sees is saved for test_editors.py.

local seen = {}

local function await(what, condition)
  assert(vim.wait(100000, condition, 10), "waited in vain for " .. what)
end

local function marks(count)
  await(count .. " diagnostics", function()
    return #vim.diagnostic.get(0) == count
  end)
  local found = {}
  for _, mark in ipairs(vim.diagnostic.get(0)) do
    found[tostring(mark.lnum + 1)] = mark.message
  end
  return found
end

local function ask(method, params)
  local _, answer = next(vim.lsp.buf_request_sync(0, method, params, 100000))
  return answer.result
end

local function open(file)
  vim.cmd("edit " .. file)
  await("the server", function()
    local _, client = next(vim.lsp.buf_get_clients(0))
    return client and client.initialized
  end)
end

local function colour(pattern)
  local line, column = unpack(vim.fn.searchpos(pattern, "nw"))
  return vim.fn.synIDattr(vim.fn.synIDtrans(vim.fn.synID(line, column, 1)), "name")
end

local function session()
  open("nspk.spec")
  seen.colours = { colour("^role"), colour("pk("), colour("Lowe") }
  vim.cmd("%s/run Resp/run Rsp/")
  seen.typo = marks(1)

  vim.fn.search("Rsp")
  vim.ui.select = function(actions, _, choose)
    choose(actions[1])
  end
  vim.lsp.buf.code_action()
  marks(0)
  seen.mended = vim.fn.getline(".")

  vim.fn.search([[out {\zsy]])
  seen.hover = ask("textDocument/hover", vim.lsp.util.make_position_params()).contents.value
  vim.lsp.buf.definition()
  await("the jump", function()
    return vim.fn.getline("."):match("pat")
  end)
  seen.definition = vim.fn.getline("."):sub(vim.fn.col("."))
  local document = { textDocument = vim.lsp.util.make_text_document_params() }
  seen.outline = #ask("textDocument/documentSymbol", document)

  vim.cmd("write")
  seen.verdicts = marks(4)
  vim.cmd("SplcReport")
  await("the browser", function()
    return vim.fn.filereadable("shown.html") == 1
  end)
  vim.fn.append(0, "# an edit")
  marks(0)

  vim.cmd("set hidden")
  for file, word in pairs({ ["woo_lam.AnB"] = "^Goals", ["hello.spdl"] = "recv_1" }) do
    open(file)
    vim.cmd("write")
    seen[file] = { colour(word), marks(file == "hello.spdl" and 2 or 1) }
  end
  vim.cmd("edit package.spec")
  seen.rpm = vim.bo.filetype
end

local fine, problem = pcall(session)
seen.problem = not fine and problem or nil
vim.fn.writefile({ vim.fn.json_encode(seen) }, "seen.json")
vim.cmd("qall!")
