function love.conf(settings)
  settings.identity = "plumage-updraft"
  settings.version = "11.4"
  settings.window.title = "Updraft"
  settings.window.width, settings.window.height = 960, 540
  settings.window.msaa = 4
  settings.modules.audio, settings.modules.sound = false, false
end
