-- Prints the hover at the cursor. Neovim 0.7 has no `vim.lsp.start`, so this uses its two halves.

local patience = tonumber(vim.env.PATIENCE_MS)

local function hover()
  local id = vim.lsp.start_client({ name = "heapsight", cmd = { vim.env.HEAPSIGHT, "lsp" } })
  vim.lsp.buf_attach_client(0, id)
  local client = vim.lsp.get_client_by_id(id)
  assert(vim.wait(patience, function() return client.initialized end), "the server did not start")
  local params = vim.lsp.util.make_position_params(0, client.offset_encoding)
  local answers = assert(vim.lsp.buf_request_sync(0, "textDocument/hover", params, patience))
  return answers[id].result.contents.value
end

local succeeded, text = pcall(hover)
io.stdout:write(text)
vim.cmd(succeeded and "quitall!" or "cquit")
