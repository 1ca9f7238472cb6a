"""`mortality`: how long do females and males live, given that missing males may have left?"""
