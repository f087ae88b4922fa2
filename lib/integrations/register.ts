import { install } from './testcafe';

install();
