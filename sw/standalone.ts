// The ready-built worker, `wayhouse/sw.js`.
import { serve } from './serve.js';

serve();
