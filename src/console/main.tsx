import { render } from 'preact';
import { App } from './app.js';
import { listenForKeys } from './keys.js';
import { restoreTheme } from './theme.js';

restoreTheme();
listenForKeys();
render(<App />, document.body);
