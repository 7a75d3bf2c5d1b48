-- Starts `splc --lsp` for splc's files. Set vim.g.splc_command to give it options.

local client

local function attach(buffer)
  local config = { name = "splc", cmd = vim.g.splc_command or { "splc", "--lsp" } }
  if vim.fn.executable(config.cmd[1]) == 0 then
    vim.notify("splc: there is no program called " .. config.cmd[1], vim.log.levels.WARN)
  elseif vim.lsp.start then
    client = vim.lsp.start(config, { bufnr = buffer })
  else -- Neovim 0.7
    if not (client and vim.lsp.get_client_by_id(client)) then
      client = vim.lsp.start_client(config)
    end
    vim.lsp.buf_attach_client(buffer, client)
  end
end

local statements = {
  "role%s+%S+%s*%(", "claim%s+%S+%s*:", "spy%s+%S+%s*=",
  "protocol%s+[^%s=(]", "agents%s+[^%s=(]", "nonces%s+[^%s=(]",
}

-- The files of RPM, PyInstaller and others end in .spec too, so ours are told by their text.
local function is_ours(buffer)
  local found = false
  for _, line in ipairs(vim.api.nvim_buf_get_lines(buffer, 0, -1, false)) do
    if line:match("^[Nn]ame%s*:") or line:match("^%%%a") then
      return false
    end
    for _, statement in ipairs(statements) do
      found = found or line:match("^%s*" .. statement) ~= nil
    end
  end
  return found
end

local group = vim.api.nvim_create_augroup("splc", {})
local filetypes = { spec = "splc", spdl = "spdl", AnB = "anb", anb = "anb", msr = "msr" }

for suffix, filetype in pairs(filetypes) do
  vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile", "BufWritePre" }, {
    group = group,
    pattern = "*." .. suffix,
    callback = function(event)
      local is_set = event.event == "BufWritePre" and vim.bo[event.buf].filetype == filetype
      if not is_set and (suffix ~= "spec" or is_ours(event.buf)) then
        vim.api.nvim_buf_call(event.buf, function()
          vim.cmd("setlocal filetype=" .. filetype)
        end)
      end
    end,
    nested = true,
  })
end

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = vim.tbl_values(filetypes),
  callback = function(event)
    vim.bo[event.buf].commentstring = "# %s"
    attach(event.buf)
  end,
})

vim.api.nvim_create_user_command("SplcReport", function()
  local request = { command = "splc.openReport", arguments = { vim.uri_from_bufnr(0) } }
  vim.lsp.buf_request(0, "workspace/executeCommand", request, function() end)
end, { desc = "Open the report on this file's claims" })
